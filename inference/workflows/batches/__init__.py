"""Many measurements at once, on this machine's cores or on a Dask cluster."""

from .run import Batch, batch

__all__ = ["Batch", "batch"]
