"""The live board: one page, and the routes that feed it."""
