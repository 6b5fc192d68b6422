"""A job's life: the queue, the solve and its events."""
