"""What we add so that CBC can cope with the paper's models: starts, and solving a model in parts.

The option `as_printed` uses nothing in this package.
"""
