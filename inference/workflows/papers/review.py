"""Each printed number against its recomputation."""

import tomllib
from collections.abc import Callable, Mapping
from importlib.resources import files
from typing import Any

import numpy as np

from .... import datasets
from ....datasets.errors import InputError, suggest
from ...fitting.engines.sample import Progress, quiet
from ...job.result import Result
from ...job.run import check_options
from ...model.errors import NoTrustworthyResult
from ..entry import infer
from . import circuits, mori_lossy, mori_low_loss
from .given import Figures, Given, in_si
from .records import Case, Finding, Verdict

HAND_ACCURACY = 0.002  # of a calculation with four-figure tables
_RECOMPUTATIONS: dict[str, dict[str, Callable[[Given], Figures]]] = {
    "mori": {
        "ptfe": mori_low_loss.ptfe,
        "ptfe-equations": mori_low_loss.loss_equations,
        "yig": mori_low_loss.yig,
        "yig-backed": mori_low_loss.backed_yig,
        "cetyl": mori_lossy.two_thicknesses,
        "nicd": mori_lossy.two_thicknesses,
    },
    "hamasaki": {"three-phase": circuits.three_phase},
    "shikata": {"isolator": circuits.isolator},
    "shimoda": {"switch-tube": circuits.switch_tube},
}


def review(
    paper: str | None = None, *, draws: int = 4000, prob: float = 0.95, seed: int = 0, progress: Progress = quiet
) -> list[Case]:
    """The worked examples of one paper, named by its first author, or of all four."""
    check_options("importance", draws, prob, seed)
    if paper is not None and paper.lower() not in _RECOMPUTATIONS:
        raise InputError(f"'{paper}' is not a source paper. {suggest(paper.lower(), _RECOMPUTATIONS)}")
    chosen = [
        (author, name) for author in ([paper.lower()] if paper else _RECOMPUTATIONS) for name in _RECOMPUTATIONS[author]
    ]
    cases = []
    for done, (author, name) in enumerate(chosen):
        progress(f"Recomputing {author.title()}", done, len(chosen))
        cases.append(_review_case(author, name, draws, prob, seed))
    return cases


def _review_case(author: str, name: str, draws: int, prob: float, seed: int) -> Case:
    source = tomllib.loads((files(datasets) / "papers" / f"{author}.toml").read_text(encoding="utf-8"))
    case = source[name]
    figures = _RECOMPUTATIONS[author][name](Given(case, draws, np.random.default_rng(seed)))
    stated = {key: np.ravel(values)[0] for key, values in figures.items()}
    result = None
    if "measurement" in case:
        # The bundled file, even if the working folder holds a file of that name.
        measurement = datasets.load(str(files(datasets) / "bundled" / f"{case['measurement']}.toml"))
        result = infer(measurement.replace(claims=[]), draws=draws, prob=prob, seed=seed)
        if not result.ok:
            raise NoTrustworthyResult(f"{measurement.place}{result.warnings[0]}")
    findings = []
    for key, entry in case["printed"].items():
        published, last_digit, unit = in_si(entry)
        recomputed = ends = posterior = None
        if entry.get("checkable", True):
            recomputed, posterior = float(stated[key]), _posterior_interval(result, entry)
            ends = posterior or np.quantile(figures[key], [(1 - prob) / 2, (1 + prob) / 2]).tolist()
        verdict = judge(published, last_digit, recomputed, ends)
        findings.append(
            Finding(
                name=key,
                label=entry["label"],
                printed=entry["value"],
                published=published,
                recomputed=recomputed,
                lower=ends[0] if ends else None,
                upper=ends[1] if ends else None,
                unit=unit,
                display_unit=entry.get("unit", ""),
                verdict=verdict,
                cause=entry.get("cause", "Unknown." * (verdict == "differs")).format(**stated),
                posterior_of=case["measurement"] if posterior else None,
                step=entry.get("step", False),
            )
        )
    notes = [note.format(**stated) for note in case.get("notes", [])]
    return Case(f"{author}-{name}", source["paper"], case["title"], findings, notes)


def _posterior_interval(result: Result | None, entry: Mapping[str, Any]) -> list[float] | None:
    if result is None or "result" not in entry:
        return None
    summary = result.signed[entry["result"]].elements()[entry.get("reading", 1) - 1]
    return [summary.lower, summary.upper]


def judge(published: float, last_digit: float, recomputed: float | None, ends: list[float] | None) -> Verdict:
    """A printed number stands for anything that rounds to it."""
    if recomputed is None or ends is None:
        return "not checkable"
    if abs(published - recomputed) <= max(last_digit / 2, HAND_ACCURACY * abs(recomputed)):
        return "reproduced"
    return "within error" if ends[0] - last_digit / 2 <= published <= ends[1] + last_digit / 2 else "differs"
