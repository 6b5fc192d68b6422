"""Sockets, keys and bytes: how requests come in and events go out."""
