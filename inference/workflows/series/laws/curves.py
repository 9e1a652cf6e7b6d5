"""The laws that are curves: their parameters, their physics, and where a fit of each starts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from .....forward_models import dispersion
from .....forward_models.graph import Array
from ....job.series import frequency_unit
from ..responses import Outcome

Values = Mapping[str, Array]
_FLAT = 1e6  # a range this many times a parameter's size has no effect
_FREQUENCIES = (1e-3, 1e15)
_HERTZ = Outcome("Hz")


@dataclass(frozen=True)
class Parameter:
    """Uniform between its ends, or in its logarithm. `size` is about its size, for the numerics."""

    low: float
    high: float
    log: bool = False
    size: float = 1.0


@dataclass(frozen=True)
class Curve:
    """`predict` gives the results that are `fitted`, and `complete` adds those that follow from them.

    `results` gives what is reported of the parameters. A spectrum is smooth in the `logarithm` of its axis.
    """

    title: str
    fitted: list[str]
    parameters: dict[str, Parameter]
    predict: Callable[[Values, Array], list[Array]]
    starts: Callable[[Array, Array], list[dict[str, float]]]
    results: Callable[[Values], dict[str, tuple[Outcome, Array]]]
    complete: Callable[[Values], Values] = dict
    logarithm: bool = False


def polynomial(
    name: str, outcome: Outcome, degree: int, reference: float, axis: Outcome, span: float, size: float
) -> Curve:
    """Its value at the reference is reported as that of any curve is."""
    names = [f"{name}_{term}" for term in ("reference", "slope", "quadratic")[: degree + 1]]
    sizes = [size / span**power for power in range(len(names))]

    def predict(p: Values, x: Array) -> list[Array]:
        return [np.asarray(sum(p[term] * (x - reference) ** power for power, term in enumerate(names)))]

    def results(p: Values) -> dict[str, tuple[Outcome, Array]]:
        found = {term: (_per(outcome, axis, power), p[term]) for power, term in enumerate(names) if power}
        if axis.unit == "K" and name in _COEFFICIENTS:
            found[_COEFFICIENTS[name]] = Outcome("1/K", "ppm/K"), p[names[1]] / p[names[0]]
        return found

    parameters = {term: Parameter(-_FLAT * s, _FLAT * s, size=s) for term, s in zip(names, sizes, strict=True)}
    starts = [dict.fromkeys(names, 0.0)]
    return Curve(("a straight line", "a parabola")[degree - 1], [name], parameters, predict, lambda *_: starts, results)


_COEFFICIENTS = {
    "eps_real": "tau_eps",
    "eps_real_axial": "tau_eps_axial",
    "mu_real": "tau_mu",
    "frequency": "tau_f",
    "stated frequency": "tau_f",
}


def _per(outcome: Outcome, axis: Outcome, power: int) -> Outcome:
    """The unit of a derivative. It is shown in the units that the rows were written in, where those are simple."""

    def divided(unit: str, by: str) -> str:
        below = f"({by})" if "/" in by else by
        return f"{unit or 1}/{below}{'^2' * (power == 2)}" if by else unit

    is_simple = axis.unit in ("Hz", "m", "W", "s") and axis.display_unit.isalpha() and "dB" not in axis.display_unit
    shown = divided(outcome.unit, axis.display_unit) if is_simple and "dB" not in outcome.unit else ""
    return Outcome(divided(outcome.unit, axis.unit), shown)


def _complex(
    title: str,
    fitted: list[str],
    parameters: dict[str, Parameter],
    law: Callable[[Values, Array], Array],
    starts: Callable[[Array, Array], list[dict[str, float]]],
    results: Callable[[Values], dict[str, tuple[Outcome, Array]]],
) -> Curve:
    """`fitted` is the real part, and then the loss or the loss tangent if the rows have one."""
    real, imag, tangent = PARTS[fitted[0]]

    def predict(p: Values, x: Array) -> list[Array]:
        value = law(p, x)
        return [value.real, -value.imag / (value.real if tangent in fitted else 1)][: len(fitted)]

    def complete(known: Values) -> Values:
        if tangent in known:
            return {**known, imag: known[real] * known[tangent]}
        return {**known, tangent: known[imag] / known[real]} if imag in known else known

    return Curve(title, fitted, parameters, predict, starts, results, complete, logarithm=True)


PARTS = {"eps_real": ("eps_real", "eps_imag", "tan_delta_e"), "mu_real": ("mu_real", "mu_imag", "tan_delta_m")}


def relaxation(fitted: list[str], is_broad: bool, conducting: bool) -> Curve:
    parameters = {
        "eps_static": Parameter(1.0, 1e8, log=True),
        "eps_infinity": Parameter(1.0, 1e8, log=True),
        "relaxation_frequency": Parameter(*_FREQUENCIES, log=True),
    }
    parameters |= {"broadening": Parameter(-0.5, 0.95)} if is_broad else {}
    parameters |= {"dc_conductivity": Parameter(-1e4, 1e4, size=1e-3)} if conducting else {}

    def law(p: Values, x: Array) -> Array:
        dipoles = dispersion.cole_cole(
            x, p["eps_static"], p["eps_infinity"], p["relaxation_frequency"], p.get("broadening", 0.0)
        )
        return dipoles + dispersion.conduction(x, p["dc_conductivity"]) if conducting else dipoles

    def starts(x: Array, real: Array) -> list[dict[str, float]]:
        rest = {
            "eps_static": 1.02 * real.max(),
            "eps_infinity": real.min() / 2,
            "broadening": 0.0,
            "dc_conductivity": 0.0,
        }
        return [{**rest, "relaxation_frequency": f} for f in np.geomspace(x.min() / 10, 100 * x.max(), 8)]

    def results(p: Values) -> dict[str, tuple[Outcome, Array]]:
        units = {"relaxation_frequency": _HERTZ, "dc_conductivity": Outcome("S/m", is_loss=True)}
        found = {name: (units.get(name, Outcome()), p[name]) for name in parameters}
        return found | {"relaxation_time": (Outcome("s", detail=True), 1 / (2 * np.pi * p["relaxation_frequency"]))}

    return _complex("the Cole-Cole law" if is_broad else "Debye's law", fitted, parameters, law, starts, results)


def djordjevic_sarkar(fitted: list[str], low: float, high: float) -> Curve:
    parameters = dict.fromkeys(("eps_static", "eps_infinity"), Parameter(-_FLAT, _FLAT))
    return _complex(
        "the Djordjevic-Sarkar law",
        fitted,
        parameters,
        lambda p, x: dispersion.djordjevic_sarkar(x, p["eps_static"], p["eps_infinity"], low, high),
        lambda _, real: [dict.fromkeys(parameters, float(real.mean()))],
        lambda p: {name: (Outcome(), p[name]) for name in parameters},
    )


def magnetic_relaxation(fitted: list[str], count: int) -> Curve:
    kinds = {"chi_static": Parameter(1e-3, 1e7, log=True)}
    kinds |= dict.fromkeys(("relaxation_frequency", "resonance_frequency"), Parameter(*_FREQUENCIES, log=True))
    terms = [[f"{kind}_{number}" for kind in kinds] for number in range(1, count + 1)]
    parameters = {name: kind for term in terms for name, kind in zip(term, kinds.values(), strict=True)}

    def starts(x: Array, real: Array) -> list[dict[str, float]]:
        chi = max(real.max() - 1, 0.01) / count
        return [
            {
                name: value
                for term, f in zip(terms, chosen, strict=True)
                for name, value in zip(term, (chi, f, ratio * f), strict=True)
            }
            for chosen in combinations(np.geomspace(x.min(), 3 * x.max(), 5), count)
            for ratio in (0.5, 4.0)
        ]

    def results(p: Values) -> dict[str, tuple[Outcome, Array]]:
        """The terms are numbered from the slowest, and a term slows at the lower of its two frequencies."""
        stacked = np.array([[p[name] for name in term] for term in terms])
        ordered = stacked[np.argsort(np.median(stacked[:, 1:].min(axis=1), axis=-1))].reshape(len(parameters), -1)
        found = {n: (_HERTZ if "frequency" in n else Outcome(), v) for n, v in zip(parameters, ordered, strict=True)}
        return {"mu_static": (Outcome(), 1 + stacked[:, 0].sum(axis=0)), **found}

    def law(p: Values, x: Array) -> Array:
        return dispersion.magnetic_relaxation(x, [(p[chi], p[slow], p[fast]) for chi, slow, fast in terms])

    return _complex(
        f"magnetic relaxation with {count} term{'s' * (count > 1)}", fitted, parameters, law, starts, results
    )


def in_handy_unit(outcome: Outcome, value: float) -> Outcome:
    """A frequency or a time with the prefix that suits its size."""
    time = next(
        unit for unit, least in {"s": 1, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "ps": -np.inf}.items() if value >= least
    )
    handy = {"Hz": frequency_unit(value), "s": time}.get(outcome.unit, "")
    return replace(outcome, display_unit=outcome.display_unit or handy)
