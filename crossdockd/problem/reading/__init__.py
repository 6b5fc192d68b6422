"""Turns plain data into a validated day. `validation.parse_instance` is the way in."""
