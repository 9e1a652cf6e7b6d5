"""The rows of a series as plain text."""

from collections.abc import Callable, Mapping

from ..inference.fitting.analysis.summary import Summary
from ..inference.job.result import Result
from .series import foot, of_rows, result_heading, stated_columns
from .spans import plain
from .symbols import in_display_units
from .text import columns

_MOST_ROWS, _ENDS = 60, 8


def rows_text(
    result: Result, shown: Mapping[str, Summary], brief: Callable[[Summary], str], whole: bool
) -> tuple[str, dict[str, Summary]]:
    """The table of the rows, and the results that it leaves out. A long one loses its middle, unless `whole`."""
    assert result.series is not None
    names, stated = of_rows(result, shown), list(stated_columns(result.series))
    cells = [
        values if values is result.series.labels else [v.replace("-", "−") for v in values] for _, values in stated
    ]
    cells += [[brief(in_display_units(element)) for element in shown[name].elements()] for name in names]
    rows = [list(row) for row in zip(*cells, strict=True)]
    if len(rows) > _MOST_ROWS and not whole:
        rows[_ENDS:-_ENDS] = [[f"… {len(rows) - 2 * _ENDS} more", *[""] * (len(cells) - 1)]]
    header = [plain(heading) for heading, _ in stated] + [
        plain(result_heading(n, shown[n].display_unit)) for n in names
    ]
    below, rest = foot(result, names), {name: summary for name, summary in shown.items() if name not in names}
    rows += [[""] * len(header)] * bool(below)
    for line, of_columns in below.items():
        values = [brief(in_display_units(rest.pop(of_columns[name]))) if name in of_columns else "" for name in names]
        rows.append([line, *[""] * (len(stated) - 1), *values])
    return columns([header, *rows]), rest
