"""Which of a sweep's modes is meant."""

from collections.abc import Callable

from ....datasets.errors import InputError
from ...model.findings import Finding
from .modes import Mode

Prediction = tuple[float, float] | float | None

_FAINT = 0.03  # of the strongest mode's circle
_MOST_LISTED = 12


def choose(modes: list[Mode], near: float | None, predict: Callable[[], Prediction]) -> tuple[Mode, list[Finding]]:
    """The mode, and how it was chosen."""
    if near is not None:
        mode = _nearest(modes, near, "'near'")
        distance = abs(mode.pole.real - near)
        message = f"The nearest mode is {hertz(distance)} from the frequency asked for; the sweep has {listing(modes)}."
        is_far = distance > max(20 * mode.pole.imag, 1e-3 * near)
        return mode, [
            Finding("warning", "mode-far", message, "Check that it is the one meant, and correct `near`.")
        ] * is_far
    if len(modes) == 1:
        return modes[0], []
    predicted, among = predict(), modes
    if isinstance(predicted, tuple):
        among = [mode for mode in modes if predicted[0] <= mode.pole.real <= predicted[1]]
        place = f"from {hertz(predicted[0])} to {hertz(predicted[1])}, where the method expects its mode"
        if len(among) == 1:
            return among[0], _chosen(
                f"Of the modes at {listing(modes)}, only {hertz(among[0].pole.real)} lies {place}."
            )
        raise InputError(
            f"the sweep has modes at {listing(modes)}, and {len(among) or 'none'} of them lie {place}. "
            "Choose one with 'near'"
        )
    if predicted is not None:
        mode = _nearest(modes, predicted, "the method's prediction")
        return mode, _chosen(
            f"Of the modes at {listing(modes)}, the nearest to the predicted {hertz(predicted)} is used."
        )
    strongest = max(modes, key=lambda mode: mode.strength)
    others = [mode for mode in modes if mode is not strongest]
    if all(mode.strength < _FAINT * strongest.strength for mode in others):
        return strongest, _chosen(f"There are also faint modes at {listing(others)}.")
    raise InputError(f"the sweep has modes at {listing(modes)}. Choose one with 'near'")


def _chosen(message: str) -> list[Finding]:
    return [Finding("note", "mode-chosen", message, "`near` chooses another.")]


def _nearest(modes: list[Mode], frequency: float, source: str) -> Mode:
    best, *others = sorted(modes, key=lambda mode: abs(mode.pole.real - frequency))
    distance = abs(best.pole.real - frequency)
    if others and abs(others[0].pole.real - frequency) < 1.5 * distance:
        raise InputError(
            f"{source}, {hertz(frequency)}, is about as close to two of the modes at {listing(modes)}. "
            "Give 'near' more digits"
        )
    return best


def listing(modes: list[Mode]) -> str:
    strongest = sorted(modes, key=lambda mode: -mode.strength)[:_MOST_LISTED]
    shown = [
        f"{hertz(m.pole.real, m.pole.imag)} (loaded Q {float(f'{m.q_loaded:.2g}'):.0f})"
        for m in modes
        if m in strongest
    ]
    return ", ".join(shown) + f" and {len(modes) - len(shown)} weaker" * (len(modes) > len(shown))


def span(low: float, high: float, word: str = "and") -> str:
    return f"{hertz(low, (high - low) / 10)} {word} {hertz(high, (high - low) / 10)}"


def hertz(frequency: float, width: float = 0.0) -> str:
    """With enough digits to resolve `width`."""
    units = {"GHz": 1e9, "MHz": 1e6, "kHz": 1e3, "Hz": 0}
    unit = next(unit for unit, size in units.items() if abs(frequency) >= size)
    digits = max(len(f"{abs(frequency) / width:.0f}") + 1, 6) if width else 6
    return f"{frequency / (units[unit] or 1):.{min(digits, 15)}g} {unit}"
