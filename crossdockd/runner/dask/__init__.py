"""Runs tasks on a Dask cluster, each under a local runner on its machine."""
