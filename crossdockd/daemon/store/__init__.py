"""The job store, in SQLite."""
