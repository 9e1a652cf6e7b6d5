"""Which of a sweep's modes is meant."""

from collections.abc import Callable

from ....datasets.errors import InputError
from ....datasets.sweeps import Settings
from ...model.findings import Finding
from .modes import Mode

Prediction = tuple[float, float] | float | None

_DOMINANT = 10.0  # times another mode's circle, or 20 dB
_OVER_A_SHOULDER = 3.0  # the same, for one that lies on its skirt or is much broader
_SKIRT = 10.0  # half widths
_FAINT = 0.03  # of the chosen mode's circle
_FAR = 1e-3  # of the frequency
_MOST_LISTED = 12
_ASK = (
    "Choose one by its number with 'mode', or with 'near'. "
    "To see them, run `cavitybayes modes` on the same source, with `--output modes.png`"
)
_ANOTHER = "If another is meant, choose it with `mode` or `near`."


def choose(modes: list[Mode], settings: Settings, predict: Callable[[], Prediction]) -> tuple[Mode, list[Finding]]:
    """The mode, and how it was chosen."""
    if settings.mode is not None:
        if settings.mode > len(modes):
            raise InputError(f"there is no mode {settings.mode}. Set 'mode' to one of these: {listing(modes)}")
        return modes[settings.mode - 1], []
    if settings.near is not None:
        return _asked_for(modes, settings.near)
    if len(modes) == 1:
        return modes[0], []
    if (predicted := predict()) is not None:
        return _predicted(modes, predicted)
    if (mode := _dominant(modes)) is None:
        raise InputError(f"the sweep has modes {listing(modes)}. {_ASK}")
    note = Finding("note", "mode-chosen", f"The strongest is used of modes {listing(modes)}.", _ANOTHER)
    return mode, [note, *_as_strongest(mode, modes)]


def _as_strongest(mode: Mode, among: list[Mode]) -> list[Finding]:
    message = f"The wanted mode is the strongest of {len(among)}, at {hertz(mode.pole.real, mode.pole.imag)}."
    has_rival = any(other.strength > _FAINT * mode.strength for other in among if other is not mode)
    return [Finding("assumption", "strongest-mode", message, _ANOTHER)] * has_rival


def _asked_for(modes: list[Mode], near: float) -> tuple[Mode, list[Finding]]:
    best, *others = sorted(modes, key=lambda mode: abs(mode.pole.real - near))
    distance = abs(best.pole.real - near)
    if others and abs(others[0].pole.real - near) < 1.5 * distance:
        raise InputError(
            f"'near', {hertz(near)}, is about as close to the mode at {described(best)} as to that at "
            f"{described(others[0])}. Give it more digits"
        )
    message = (
        f"The nearest mode, at {described(best)}, is {hertz(float(f'{distance:.3g}'))} from the frequency asked for."
    )
    warning = Finding("warning", "mode-far", message, "Check that it is the one meant, and correct `near`.")
    return best, [warning] * (distance > max(20 * best.pole.imag, _FAR * near))


def _predicted(modes: list[Mode], predicted: tuple[float, float] | float) -> tuple[Mode, list[Finding]]:
    if isinstance(predicted, tuple):
        among = [mode for mode in modes if predicted[0] <= mode.pole.real <= predicted[1]]
        place = f"between {span(*predicted)}"
    else:  # a prediction from a fixture's sizes cannot tell close modes apart
        reach = max(1.5 * min(abs(mode.pole.real - predicted) for mode in modes), _FAR * predicted)
        among, place = [mode for mode in modes if abs(mode.pole.real - predicted) <= reach], f"near {hertz(predicted)}"
    place += ", where the method expects its mode"
    if (mode := _dominant(among)) is None:
        raise InputError(f"the sweep has modes {listing(modes)}, and {len(among) or 'none'} lie {place}. {_ASK}")
    which = "the only one" if len(among) == 1 else "much the strongest"
    message = f"Of modes {listing(modes)}, number {modes.index(mode) + 1} is {which} {place}."
    return mode, [Finding("note", "mode-chosen", message, _ANOTHER), *_as_strongest(mode, among)]


def _dominant(modes: list[Mode]) -> Mode | None:
    """The mode beside which every other is a shoulder or a speck, if there is one."""
    if not modes:
        return None
    best, *others = sorted(modes, key=lambda mode: -mode.strength)
    for other in others:
        is_close = abs(other.pole.real - best.pole.real) < _SKIRT * best.pole.imag
        factor = _OVER_A_SHOULDER if is_close or other.pole.imag > 2 * best.pole.imag else _DOMINANT
        if best.strength < factor * other.strength:
            return None
    return best


def listing(modes: list[Mode]) -> str:
    """The strongest modes, numbered among all in order of frequency."""
    strongest = sorted(modes, key=lambda mode: -mode.strength)[:_MOST_LISTED]
    shown = [f"{number} at {described(mode)}" for number, mode in enumerate(modes, 1) if mode in strongest]
    return ", ".join(shown) + f" and {len(modes) - len(shown)} weaker" * (len(modes) > len(shown))


def described(mode: Mode) -> str:
    return f"{hertz(mode.pole.real, mode.pole.imag)} (loaded Q {float(f'{mode.q_loaded:.2g}'):.0f})"


def span(low: float, high: float, word: str = "and") -> str:
    return f"{hertz(low, (high - low) / 10)} {word} {hertz(high, (high - low) / 10)}"


def hertz(frequency: float, width: float = 0.0) -> str:
    """With enough digits to resolve `width`."""
    units = {"GHz": 1e9, "MHz": 1e6, "kHz": 1e3, "Hz": 0}
    unit = next(unit for unit, size in units.items() if abs(frequency) >= size)
    digits = max(len(f"{abs(frequency) / width:.0f}") + 1, 6) if width else 6
    return f"{frequency / (units[unit] or 1):.{min(digits, 15)}g} {unit}"
