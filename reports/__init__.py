"""Results as text, tables and figures. Nothing here computes statistics."""

from .terminal import describe

__all__ = ["describe"]
