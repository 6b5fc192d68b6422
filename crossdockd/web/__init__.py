"""The HTTP gateway and the board. It is one more client of the daemon, in a process of its own."""
