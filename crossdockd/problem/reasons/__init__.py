"""Says why: why a line is short, why a day has no plan, and what would help."""
