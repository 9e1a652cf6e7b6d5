"""Network-analyser sweeps: from an instrument's file, or from Python."""

from .settings import Settings, parse_sweeps
from .sources import is_sweep_file, list_sweeps, read_sweep, read_sweeps, read_traces
from .traces import Sweep, Traces

__all__ = [
    "Settings",
    "Sweep",
    "Traces",
    "is_sweep_file",
    "list_sweeps",
    "parse_sweeps",
    "read_sweep",
    "read_sweeps",
    "read_traces",
]
