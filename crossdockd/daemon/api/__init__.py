"""The requests of the protocol: reading them, and answering them."""
