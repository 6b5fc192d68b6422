"""How the host and the worker processes talk to each other."""
