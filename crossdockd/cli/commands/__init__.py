"""The commands, in groups. Their helpers are in the folder above."""
