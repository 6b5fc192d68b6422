"""A planning daemon for cross-docks.

The public Python interface is `crossdockd.strategy`, `crossdockd.testing` and the package
`crossdockd_client`. Every other module is internal.
"""

__version__ = "0.2.0"
