"""What a field sweep takes for granted."""

from ...model import Scope
from ...model.findings import Finding
from ..shared import ferrite
from ..shared.checked import assume
from .lines import Lines


def of_sweeps(scope: Scope, lines: Lines) -> None:
    if "modulation" in lines.broadening.causes:
        scope.assume(
            "The modulation is zero, or no more than the line's shape allows.",
            "no-modulation",
            "State `modulation`, its peak amplitude.",
        )
    if any(line.lag is None for line in lines.reduced):
        message = "The sweep is slow beside the lock-in's time constant."
        remedy = 'Add a sweep in the other direction, as in `sweep = ["up.csv", "down.csv"]`.'
        assume(scope, Finding("assumption", "slow-sweep", message, remedy))
    message = "Neither the microwave power nor the coupling to the sample broadens the line."
    remedy = 'See that less of each leaves ΔH the same, then write `checked = ["low-power"]`.'
    assume(scope, Finding("assumption", "low-power", message, remedy))


def of_fields(scope: Scope, geometry: str) -> None:
    if (
        geometry == "film-in-plane"
        and not scope.has("anisotropy_field")
        and "anisotropy_field" not in scope.measurement.unknowns
    ):
        remedy = "State `anisotropy_field`, or give it a range in `[unknowns]`."
        scope.assume("The film has no anisotropy in its plane.", "no-anisotropy", remedy)
    axis = {"sphere": "a principal axis", "film-in-plane": "the film's plane"}.get(geometry, "the film's normal")
    remedy = 'Turn the sample until the resonance field is at an extreme, then write `checked = ["aligned-bias"]`.'
    assume(scope, Finding("assumption", "aligned-bias", f"The bias saturates the sample, along {axis}.", remedy))


def of_widths(scope: Scope) -> None:
    message = "No spin pumping, radiation or two-magnon scattering adds to α."
    remedy = 'Compare thicknesses and geometries, or write `checked = ["only-gilbert"]` if the total is what you want.'
    assume(scope, Finding("assumption", "only-gilbert", message, remedy))


def of_gaussmeter(scope: Scope) -> None:
    reports, prefix = scope.assembly.reports, scope.source.prefix
    results = [reports[name].tensor for name in ("g_factor", f"{prefix}resonance_field") if name in reports]
    ferrite.assume_exact_field(scope, results)
