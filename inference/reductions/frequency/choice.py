"""Which of a sweep's modes is meant."""

from collections.abc import Callable

from ....datasets.errors import InputError
from .modes import Mode

Prediction = tuple[float, float] | float | None

_FAINT = 0.03  # of the strongest mode's circle
_MOST_LISTED = 12


def choose(modes: list[Mode], near: float | None, predict: Callable[[], Prediction]) -> tuple[Mode, str]:
    """The mode, and a sentence if the user should know how it was chosen."""
    if near is not None:
        return _nearest(modes, near, "'near'")
    if len(modes) == 1:
        return modes[0], ""
    predicted, among = predict(), modes
    if isinstance(predicted, tuple):
        among = [mode for mode in modes if predicted[0] <= mode.pole.real <= predicted[1]]
        place = f"from {hertz(predicted[0])} to {hertz(predicted[1])}, where the method expects its mode"
        if len(among) == 1:
            return among[0], f"Of the modes at {listing(modes)}, only {hertz(among[0].pole.real)} lies {place}."
        raise InputError(
            f"the sweep has modes at {listing(modes)}, and {len(among) or 'none'} of them lie {place}. "
            "Choose one with 'near'"
        )
    if predicted is not None:
        mode = _nearest(modes, predicted, "the method's prediction")[0]
        return mode, f"Of the modes at {listing(modes)}, the nearest to the predicted {hertz(predicted)} is used."
    strongest = max(modes, key=lambda mode: mode.strength)
    others = [mode for mode in modes if mode is not strongest]
    if all(mode.strength < _FAINT * strongest.strength for mode in others):
        return strongest, f"There are also faint modes at {listing(others)}; 'near' chooses one."
    raise InputError(f"the sweep has modes at {listing(modes)}. Choose one with 'near'")


def _nearest(modes: list[Mode], frequency: float, source: str) -> tuple[Mode, str]:
    best, *others = sorted(modes, key=lambda mode: abs(mode.pole.real - frequency))
    distance = abs(best.pole.real - frequency)
    if others and abs(others[0].pole.real - frequency) < 1.5 * distance:
        raise InputError(
            f"{source}, {hertz(frequency)}, is about as close to two of the modes at {listing(modes)}. "
            "Give 'near' more digits"
        )
    is_far = distance > max(20 * best.pole.imag, 1e-3 * frequency)
    return best, f"The nearest mode is {hertz(distance)} from {source}; the sweep has {listing(modes)}." * is_far


def listing(modes: list[Mode]) -> str:
    strongest = sorted(modes, key=lambda mode: -mode.strength)[:_MOST_LISTED]
    shown = [
        f"{hertz(m.pole.real, m.pole.imag)} (loaded Q {float(f'{m.q_loaded:.2g}'):.0f})"
        for m in modes
        if m in strongest
    ]
    return ", ".join(shown) + f" and {len(modes) - len(shown)} weaker" * (len(modes) > len(shown))


def hertz(frequency: float, width: float = 0.0) -> str:
    """With enough digits to resolve `width`."""
    units = {"GHz": 1e9, "MHz": 1e6, "kHz": 1e3, "Hz": 0}
    unit = next(unit for unit, size in units.items() if abs(frequency) >= size)
    digits = max(len(f"{abs(frequency) / width:.0f}") + 1, 6) if width else 6
    return f"{frequency / (units[unit] or 1):.{min(digits, 15)}g} {unit}"
