"""What runs in the daemon or the command: it starts workers, watches jobs and checks what they find."""
