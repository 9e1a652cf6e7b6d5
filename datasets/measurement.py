"""One measurement, as a file or a Python program states it."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from .errors import InputError, suggest
from .objects import as_written
from .remarks import Remark

FORMAT = 1


class Claim(BaseModel):
    """A published or an expected value of a result, or the limits of a specification, to be judged."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    quantity: str
    published: Any = None
    expected: Any = None
    below: Any = None
    above: Any = None
    reading: int | None = Field(default=None, ge=1, strict=True)
    note: str = ""


class Correlation(BaseModel):
    """A correlation coefficient between quantities; without `r`, that of their simultaneous repeats."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    between: list[str] = Field(min_length=2)
    r: float | None = Field(default=None, ge=-1, le=1, strict=True)


class SharedError(BaseModel):
    """One error that is common to every value of the keys in `applies_to`. Its size is spelt like any uncertainty."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    name: str = Field(min_length=1)
    applies_to: Annotated[list[str], BeforeValidator(lambda keys: [keys] if isinstance(keys, str) else keys)] = Field(
        min_length=1
    )
    u: Any = None
    half_width: Any = None
    expanded: Any = None
    k: Any = None
    distribution: Any = None
    dof: Any = None
    basis: Any = None
    note: Any = None
    id: Any = None


class SeriesSettings(BaseModel):
    """The key `by` whose every value has a material of its own, and the `law` that joins them.

    `terms` is for magnetic relaxation, `corners` for Djordjevic-Sarkar, and `conducting` for Debye and Cole-Cole.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    by: str = Field(min_length=1)
    law: str | None = None
    reference: Any = None
    terms: int | None = Field(default=None, ge=1, le=3, strict=True)
    corners: list[Any] | None = Field(default=None, min_length=2, max_length=2)
    conducting: bool | None = Field(default=None, strict=True)


class Measurement(BaseModel):
    """The contents of a measurement file. Its keyword arguments are the file's keys, with the same spellings.

    Quantities stay as written until a method, which knows their units, reads them.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    format: Literal[1] = 1
    title: str = ""
    method: str
    source: str = ""
    laboratory: str = ""
    operator: str = ""
    instrument: str = ""
    basis: Literal["A", "B", "assumed"] | None = None
    synthetic: bool = False
    setup: dict[str, Any] = {}
    inputs: dict[str, Any] = {}
    unknowns: dict[str, Any] = {}
    truth: dict[str, Any] = {}
    readings: list[dict[str, Any]] = []
    series: SeriesSettings | None = None
    errors: list[SharedError] = []
    correlations: list[Correlation] = []
    claims: list[Claim] = []
    path: Path | None = Field(default=None, exclude=True)
    remarks: tuple[Remark, ...] = Field(default=(), exclude=True, repr=False)  # what its readers had to tell

    def __init__(self, /, **contents: Any) -> None:
        try:
            super().__init__(**as_written(contents))
        except ValidationError as error:
            place = f"{contents['path']}: " if contents.get("path") else ""
            raise InputError(place + _explain(error)) from None

    @property
    def name(self) -> str:
        """A short name for tables and messages."""
        return self.path.stem if self.path else self.title or self.method

    @property
    def place(self) -> str:
        """The head of an error message about this measurement."""
        return f"{self.path}: " if self.path else ""

    @property
    def is_synthetic(self) -> bool:
        return self.synthetic or self.source.lower().startswith("synthetic")

    def locate(self, file: str) -> Path:
        """A path named in the measurement, which is relative to its file."""
        return (self.path.parent if self.path else Path()) / file

    def replace(self, **changes: Any) -> Self:
        """A copy with some top-level keys replaced."""
        return type(self)(**{**dict(self), **changes})


_TABLES: dict[object, type[BaseModel]] = {
    "claims": Claim,
    "correlations": Correlation,
    "errors": SharedError,
    "series": SeriesSettings,
}


def _explain(error: ValidationError) -> str:
    # A misspelt key also shows as a missing one, and is the more useful of the two to report.
    problem = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    location = problem["loc"]
    place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")
    if problem["type"] == "extra_forbidden":
        known = set(_TABLES.get(location[0], Measurement).model_fields) - {"path", "remarks"}
        return f"{place}: unknown key. {suggest(location[-1], known)}"
    if problem["type"] == "missing":
        return f"{place}: this key is missing. Add it."
    if location == ("format",):
        return f"format: this release reads format {FORMAT}, not {problem['input']!r}. Upgrade cavitybayes."
    if problem["type"] == "list_type" and len(location) == 1:
        return f"{place}: this is a list of tables. Head each with double brackets, [[{place}]]."
    if problem["type"] == "model_type" and location == ("series",):
        return 'series: this is one table. Head it [series], and give its key, as in by = "label".'
    return f"{place}: {problem['msg'][0].lower()}{problem['msg'][1:]}."
