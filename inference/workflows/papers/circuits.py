"""The numbers of Hamasaki and Kimura, Shikata and Shimoda, from the forward models of their methods."""

from math import pi

import numpy as np
import pytensor.tensor as pt

from ....datasets.units import conversion
from ....forward_models import coupled_cavity, crossed_coil, evaluate, three_phase_coax
from ....forward_models.complex_pair import Complex
from ....forward_models.constants import EPS_0
from ....forward_models.ferrite import Ferrite, larmor_field
from ....forward_models.graph import Program
from .given import Figures, Given


def three_phase(given: Given) -> Figures:
    frequency, length, g_factor = given("frequency", "Hz"), given("length", "m"), given("g_factor")
    rods, volume = [pt.dscalar(), pt.dscalar()], 4 / 3 * pi * given("sample_radius", "m") ** 3
    figures: Figures = {"length_factor": evaluate(three_phase_coax.length_factor(frequency, length))}
    for kind, model in (("thin", three_phase_coax.thin_rods), ("thick", three_phase_coax.thick_rods)):
        line = model(*rods)
        parts = Program(rods, [line.impedance, line.zero_phase_impedance, line.section_factor])
        line = three_phase_coax.Line(*parts(given("rod_radius"), given("rod_offset")))
        filling = three_phase_coax.filling_factor(line, given("radius", "m"), length, frequency, volume)
        figures |= {f"{kind}_{name}": value for name, value in vars(line).items()}
        figures[f"{kind}_filling"] = evaluate(filling)
    radius, offset = given("rod_radius")[0], given("rod_offset")[0]
    logarithm = np.log(3 * offset**2 * (1 - offset**2) ** 2 / (radius**2 * (1 + offset**2 + offset**4)))
    coefficient = figures["thin_section_factor"][0] * logarithm / (1 / offset - offset) ** 2
    hertz_per_field = 1 / larmor_field(1.0, g_factor)
    return figures | {
        "section_coefficient": coefficient,
        "filling_as_printed": figures["thin_filling"] * given.printed["section_coefficient"] / coefficient,
        "precession_per_oersted": hertz_per_field * conversion("Oe", "A/m")[0],
        "precession_per_si": hertz_per_field,
        "resonance_field": larmor_field(frequency, g_factor),
        "width_coefficient": _full_width(Ferrite(1.0, damping=0.01), frequency[0])
        / (0.01 * larmor_field(frequency[0], 2)),
    }


def isolator(given: Given) -> Figures:
    """The formulas, tried on G-26 at its resonance in coils of the line's own reactance; they hold for any others."""
    frequency, linewidth, line = given("frequency", "Hz")[0], given("linewidth", "A/m")[0], 50.0
    ferrite = Ferrite(given("saturation", "A/m")[0], fixed_linewidth=linewidth)
    resonance, inductance = larmor_field(frequency, ferrite.g_factor), line / (2 * pi * frequency)
    tensor = crossed_coil.effective_tensor(ferrite, frequency, ferrite.saturation + resonance)
    coils = crossed_coil.impedance_matrix(crossed_coil.Stage(inductance, inductance, 0.0, 0.0), frequency, tensor)
    z = np.reshape([_number(element) for element in coils], (2, 2)) / line
    s = np.linalg.solve(z + np.eye(2), z - np.eye(2))
    return {
        "antisymmetry": (z[0, 1] / z[1, 0]).real,
        "transmission_coefficient": (s[1, 0] * np.linalg.det(z + np.eye(2)) / z[1, 0]).real,
        "relaxation_coefficient": ferrite.detuning(frequency, resonance).im / _full_width(ferrite, frequency),
        "bare_isolation": abs(s[1, 0] / s[0, 1]),
        "resonance_oersted": resonance / conversion("Oe", "A/m")[0],
    }


def switch_tube(given: Given) -> Figures:
    transmitted, sustained, power = given("transmission"), given("sustained_power", "W"), given("power", "W")
    share_in = coupled_cavity.input_share(0.0)
    share_out = coupled_cavity.output_share(np.sqrt(transmitted), share_in)
    q_loaded = given("q_unloaded") * (1 - share_in - share_out)
    discharge = coupled_cavity.discharge_power(power, sustained, q_loaded / share_in, q_loaded)
    gap_energy = EPS_0 * given("gap_area", "m^2") / given("gap", "m") * given("gap_voltage", "V") ** 2
    return {
        "gap_power": 2 * pi * given("gap_frequency", "Hz") * gap_energy,
        "gap_power_at_tube_frequency": 2 * pi * given("tube_frequency", "Hz") * gap_energy,
        "transmission": 10 * np.log10(transmitted),
        "leakage_power": coupled_cavity.leakage_power(sustained, q_loaded / share_out),
        "discharge_power": discharge,
        "half_discharge_power": discharge / 2,
    }


def _full_width(ferrite: Ferrite, frequency: float) -> float:
    """The width of χ″ at half its height, read off the line itself."""
    fields = larmor_field(frequency, ferrite.g_factor) + ferrite.linewidth(frequency) * np.linspace(-2, 2, 100_000)
    loss = -ferrite.susceptibility(frequency, fields).im
    return float(np.sum(loss > loss.max() / 2) * (fields[1] - fields[0]))


def _number(value: Complex) -> complex:
    return complex(evaluate(value.re), evaluate(value.im))
