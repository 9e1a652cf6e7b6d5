"""Results as text, tables, figures and web pages. Nothing here computes statistics.

Figures are in `reports.figures` and pages in `reports.html`, which load Matplotlib and Jinja.
"""

from typing import TYPE_CHECKING, Any

from .terminal import describe

if TYPE_CHECKING:
    from .tables import table

__all__ = ["describe", "table"]


def __getattr__(name: str) -> Any:
    # `cavitybayes infer` needs `describe` alone, and should not wait for the tables to load.
    if name == "table":
        from .tables import table

        return table
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
