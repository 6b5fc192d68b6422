"""What runs in the processes that load plugins: a worker, its jobs, and a plugin's observer."""
