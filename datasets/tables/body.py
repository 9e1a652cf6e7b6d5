"""Which rows below a table's headings are data: a label may start with #, and the last rows may sum up the others."""

import re
import statistics
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal

from ..errors import InputError
from ..remarks import Remark
from .cells import LEAVE_OUT, Row, lines_of
from .numbers import is_number, standard

MOST_READINGS = 5000
MOST_LINES = 2 * MOST_READINGS  # with titles and comments

Statistic = Callable[[Sequence[float]], float]


def _error_of_mean(values: Sequence[float]) -> float:
    return float(statistics.stdev(values) / len(values) ** 0.5)


def _relative(values: Sequence[float]) -> float:
    return statistics.stdev(values) / (abs(statistics.fmean(values)) or 1)


_SD = (statistics.stdev, statistics.pstdev, _error_of_mean)
# Rows with these labels are never data. Those with the others may be: Max is a name, and SE a country.
_SURE: dict[str, tuple[Statistic, ...]] = {
    r"(?:grand |weighted |overall )?(?:mean|average|avg|ave|mittelwert|moyenne|promedio)": (statistics.fmean,),
    r"median": (statistics.median,),
    r"(?:grand )?(?:total|sum|summe)": (sum,),
    r"st(?:andard|d)?\.? ?(?:dev|err|abw)[\w.]*|std|s\.?d|variance": (*_SD, statistics.variance),
}
_LIKELY: dict[str, tuple[Statistic, ...]] = {
    r"s|sigma|σ|sem?|u|uncertainty|scatter|écart.type": _SD,
    r"rsd|cv": (_relative, lambda values: 100 * _relative(values)),
    r"min(?:imum)?": (min,),
    r"max(?:imum)?": (max,),
    r"range|spread": (lambda values: max(values) - min(values),),
    r"n|count": (len,),
}


def as_header(row: Row) -> Row:
    """Headings may be written as a comment, or the first of them may be #."""
    return Row(row.line, [row.cells[0] or row.mark.strip(), *row.cells[1:]]) if row.is_comment else row


def data_rows(rows: list[Row], has_labels_first: bool, file: str) -> tuple[list[Row], list[Remark]]:
    """The data among the rows below the headings, and what must be said of the others."""
    labels = [row.cells[0] for row in rows if not row.is_comment]
    # Among the labels 1, 2 and 3, a row that starts #4 was commented out.
    if has_labels_first and not (labels and all(map(is_number, labels))):
        rows = [Row(row.line, ["#" + row.cells[0], *row.cells[1:]]) if _is_numbered(row) else row for row in rows]
    data, summaries = _without_summaries([row for row in rows if not row.is_comment])
    widths = {len(row.cells) for row in data}
    hidden = [row for row in rows if row.is_comment and len(row.cells) in widths and any(map(is_number, row.cells))]
    hidden = [row for row in hidden if not _statistics(row)]
    remarks = []
    if summaries:
        message = f"{file} is read without {lines_of(summaries)}, where the other rows are summed up."
        is_sure = all(map(_statistics, summaries))
        remedy = None if is_sure else "If those are data, move them above another row."
        remarks.append(Remark("note" if is_sure else "assumption", "rows-left-out", message, remedy))
    if hidden:
        message = f"{file} is read without {lines_of(hidden)}, marked as a comment with {hidden[0].mark.strip()}."
        is_sure = not has_labels_first or all(row.mark.endswith(" ") for row in hidden)
        remedy = None if is_sure else "Remove the mark from a row of data, or put a space after it in a comment."
        remarks.append(Remark("note" if is_sure else "assumption", "rows-left-out", message, remedy))
    return data, remarks


def _is_numbered(row: Row) -> bool:
    return row.mark == "#" and row.cells[0][:1].isdigit() and len(row.cells) > 1


def check_label(label: str, remedy: str = LEAVE_OUT) -> None:
    if any(re.fullmatch(f"(?:{words})[.:]?", label.lower()) for words in _SURE):
        raise InputError(f"'{label}' looks like a summary of the other rows. Relabel the row, or {remedy}")


def _without_summaries(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """A summary's label and its numbers must agree. A mean with a standard deviation below it needs no label."""
    data: list[Row] = []
    summaries: list[Row] = []
    group: list[Row] = []  # the rows since the last summary
    for row in rows:
        named = _statistics(row) if row.line >= rows[-12:][0].line or _is_sure(row) or _is_last(summaries, data) else []
        if named and (_sums_up(row, group, named) or _sums_up(row, data, named)):
            summaries.append(row)
            continue
        for cell in _texts(row)[:1]:
            try:
                check_label(cell)
            except InputError as error:
                raise error.at(f"line {row.line}") from None
        group = [] if _is_last(summaries, data) else group
        group.append(row)
        data.append(row)
    if len(data) > 4:
        agreeing = _columns(data[-2], data[:-2], (statistics.fmean,)) & _columns(data[-1], data[:-2], _SD)
        # Small whole numbers agree by chance.
        if any(len(re.sub(r"[eE].*|\D", "", data[-2].cells[index]).strip("0")) > 2 for index in agreeing):
            return data[:-2], summaries + data[-2:]
    return data, summaries


def _is_last(summaries: list[Row], data: list[Row]) -> bool:
    return bool(summaries and data) and summaries[-1].line > data[-1].line


def _is_sure(row: Row) -> bool:
    return any(re.match(rf"(?:{words})\b", label.lower()) for label in _texts(row)[:1] for words in _SURE)


def _texts(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell and not is_number(cell)]


def _statistics(row: Row) -> list[Statistic]:
    """What the row's label says that it is, as in "Mean of 4"."""
    label = "".join(_texts(row)[:1]).lower()
    sure = [found for words, some in _SURE.items() if re.match(rf"(?:{words})\b", label) for found in some]
    return sure or [
        found for words, some in _LIKELY.items() if re.fullmatch(f"(?:{words})[.:]?", label) for found in some
    ]


def _sums_up(row: Row, above: list[Row], named: Iterable[Statistic]) -> bool:
    """One number must agree with a sure label, and every number with another."""
    agreeing = _columns(row, above, named)
    if _is_sure(row):
        return bool(agreeing)
    return bool(agreeing) and all(i in agreeing for i, cell in enumerate(row.cells) if is_number(cell))


def _columns(row: Row, above: list[Row], named: Iterable[Statistic]) -> set[int]:
    """Where the row holds one of these statistics of the rows above, to its own digits. Two rows show too little."""
    found = set()
    for index, cell in enumerate(row.cells):
        column = [
            float(number) for other in above for text in other.cells[index : index + 1] if (number := _plain(text))
        ]
        if (number := _plain(cell)) and len(column) > 2 and len(set(column)) > 1 and max(map(abs, column)) < 1e100:
            value, digit = float(number), float(f"1e{Decimal(number).as_tuple().exponent}")
            slack = min(0.51 * digit, 0.2 * abs(value)) + 1e-9 * abs(value)
            found |= {index for statistic in named if abs(statistic(column) - value) <= slack}
    return found


def _plain(cell: str) -> str | None:
    return standard(cell, ".") or standard(cell, ",")
