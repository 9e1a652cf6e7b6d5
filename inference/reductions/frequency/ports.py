"""How a transmission resonator's two ports share its coupling, from the reflections that were saved with it.

If port n takes the share kₙ of the loss, its reflection's circle has the diameter 2kₙ, and |S21| peaks at t = 2√(k₁k₂).
The coupled fraction k₁ + k₂ equals t only if the ports are alike.
"""

import re
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ....datasets.sweeps import Settings, Sweep
from ....forward_models.graph import Array
from .background import Ladder, with_margin
from .coupling import coupled_fraction
from .estimate import Estimate, balanced_steps
from .modes import CABLE_SD
from .poles import Delay, PoleFit, fit_poles
from .scan import cable_delay
from .segment import Segment

_STEP = 0.01  # in the logarithm of the width
_MOST_GAIN = 1.2  # by which an error in the reference level may raise t above what the reflections allow
_PRECISE = 0.2


@dataclass(frozen=True)
class Port:
    """A port's share of the loss, its variance from noise and from other causes, and its slope by ln Q_loaded."""

    name: str
    share: float
    noise: float
    bias: float
    slope: float

    @property
    def u(self) -> float:
        return float((self.noise + self.bias) ** 0.5)


@dataclass(frozen=True)
class Ports:
    """What the reflections showed. `transmission` is |S21|'s own peak, where the coupling no longer rests on it."""

    seen: tuple[Port, ...] = ()
    are_known: bool = False
    transmission: float | None = None


def with_ports(found: Estimate, sweep: Sweep, settings: Settings) -> tuple[Estimate, Ports]:
    """The estimate with the coupled fraction of unequal ports, if the sweep's other traces can tell it."""
    numbers = re.fullmatch(r"S(\d)(\d)", sweep.parameter)
    names = [f"S{number}{number}" for number in reversed(numbers.groups())] if numbers else []
    # A constant trace stands in for one that was not measured.
    traces = {n: sweep.others[n] for n in names if n in sweep.others and np.ptp(abs(sweep.others[n])) > 0}
    traces = {name: values if values.imag.any() else values.real for name, values in traces.items()}  # no phase
    sides = [_port(name, replace(sweep, values=values), found.fit, settings) for name, values in traces.items()]
    t, t_u = found.mean[2], (found.noise + found.bias)[2, 2] ** 0.5
    if len(sides) == 2:
        pair = min(product(*sides), key=lambda pair: abs(4 * pair[0].share * pair[1].share - t**2))
        return _from_both(found, pair, settings.thru is not None)
    if not sides or (port := sides[0][0]).share + 3 * port.u < (max(t - 3 * t_u, 0) / _MOST_GAIN) ** 2 / 4:
        return found, Ports()
    if not port.u < _PRECISE * port.share:
        return found, Ports((port,))
    other = t**2 / (4 * port.share)
    return _changed(found, port.share + other, 2 * other / t, {port: 1 - other / port.share}), Ports((port,), True)


def _from_both(found: Estimate, pair: tuple[Port, ...], has_thru: bool) -> tuple[Estimate, Ports]:
    (first, second), t, t_u = pair, found.mean[2], (found.noise + found.bias)[2, 2] ** 0.5
    total, difference, u = first.share + second.share, first.share - second.share, np.hypot(first.u, second.u)
    if 4 * np.prod([max(port.share + 3 * port.u, 0) for port in pair]) < (max(t - 3 * t_u, 0) / _MOST_GAIN) ** 2:
        return found, Ports()  # these are not the reflections of this resonator
    joint = np.hypot(t, difference)
    if u < _PRECISE * total and (not has_thru or abs(total - joint) > 3 * np.hypot(u, t_u * t / joint)):
        return _changed(found, total, 0.0, {first: 1.0, second: 1.0}), Ports(pair, True, float(t))
    if 3 * u > max(t, abs(difference)):
        return found, Ports(pair)
    slope = np.copysign(np.hypot(difference, u / 2**0.5), difference) / joint
    return _changed(found, joint, t / joint, {first: slope, second: -slope}), Ports(pair, True)


def _changed(found: Estimate, fraction: float, by_transmission: float, by_port: dict[Port, float]) -> Estimate:
    by_q = sum(slope * port.slope for port, slope in by_port.items()) / found.mean[1]
    slopes = np.array([[1, 0, 0], [0, 1, 0], [0, by_q, by_transmission]])
    noise, bias = (slopes @ part @ slopes.T for part in (found.noise, found.bias))
    noise[2, 2] += sum(slope**2 * port.noise for port, slope in by_port.items())
    bias[2, 2] += sum(slope**2 * port.bias for port, slope in by_port.items())
    return replace(found, mean=np.append(found.mean[:2], fraction), noise=noise, bias=bias)


def _port(name: str, reflection: Sweep, transmitted: PoleFit, settings: Settings) -> list[Port]:
    """The reflection's circle at the transmission's poles. Without phase it may be overcoupled, which comes second."""
    fit = _at_poles(reflection, transmitted)
    design = fit.jacobian[:, len(fit.shape) :]
    steps = balanced_steps(fit.cautious_variance * np.linalg.pinv(design.T @ design))
    linear = fit.as_complex(fit.parameters[len(fit.shape) :] + steps)
    settings = replace(settings, coupling="reflection", coupled="under")

    def shares(fit: PoleFit, coefficients: Array) -> tuple[Array, float]:
        return coupled_fraction(fit, np.tile(fit.shape, (len(coefficients), 1)), coefficients, 0.0, settings)[:2]

    (share, *draws), doubt = shares(fit, linear)
    sharper = replace(fit, shape=fit.shape - _STEP * (np.arange(len(fit.shape)) == fit.count))
    slope = (shares(sharper, sharper.coefficients[None])[0][0] - share) / _STEP
    port = Port(name, float(share), float(np.mean((draws - share) ** 2)), doubt**2, float(slope))
    return [port] if reflection.has_phase else [port, replace(port, share=1 - port.share, slope=-port.slope)]


def _at_poles(reflection: Sweep, transmitted: PoleFit) -> PoleFit:
    segment, poles = Segment.of(reflection, *transmitted.segment.ends), transmitted.poles
    delay, prior = 0.0, Delay(0.0, CABLE_SD, 1e-300)
    if segment.has_phase:
        starts = (0.0, transmitted.delay, cable_delay(reflection))
        flat = (fit_poles(segment, 0, poles, start, prior, held=True) for start in starts)
        delay = min(flat, key=lambda fit: fit.misfit).delay
    fit = PoleFit.at(segment, 2, poles, delay, prior)
    return replace(fit, segment=segment.weighted_for(fit.fitted), degree=with_margin(Ladder.of(fit).degree()))
