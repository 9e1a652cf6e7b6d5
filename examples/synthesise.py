"""Write the synthetic readings in these folders, from the true values below and cavitybayes' own models."""

from pathlib import Path

import numpy as np

from cavitybayes.datasets import Measurement
from cavitybayes.datasets.notation import read
from cavitybayes.inference import simulate

HERE = Path(__file__).parent


def true_readings(method, truth, readings, **parts):
    """Each reading without error, as a dict of numbers in SI units. The given values only hold the places."""
    units = {"frequency": "Hz", "shift": "Hz", "q_unloaded": "", "attenuation": "dB"}
    exact = simulate(Measurement(method=method, readings=readings, **parts), truth, noise=False)
    return [
        {key: read(row[key]["value"], unit).value for key, unit in units.items() if key in row}
        for row in exact.readings
    ]


def write_table(path, heading, rows):
    (HERE / path).write_text("".join(f"{line}\n" for line in ["# Synthetic readings", heading, *rows]), "utf-8")


def write_sweep(path, frequency, q_unloaded, rng):
    """A transmission resonator behind 6 ns of cable, whose ports each have an external Q of a million."""
    q_loaded = 1 / (1 / q_unloaded + 2e-6)
    f = np.round(frequency, -4) + np.linspace(-5, 5, 101) * np.round(frequency / q_loaded, -4)
    line = 2e-6 * q_loaded / (1 + 2j * q_loaded * (f / frequency - 1))
    s = np.c_[1 - line, line, line, 1 - line] * np.exp(-2j * np.pi * f * 6e-9)[:, None]
    s += rng.normal(0, 2e-5, (*s.shape, 2)) @ [1, 1j]
    header = "! Synthetic sweep\n# Hz S RI R 50"
    np.savetxt(HERE / path, np.c_[f, s.view(float)], ["%.0f"] + ["%.6f"] * 8, header=header, comments="")


def laminate(rng):
    """A lot with Dk = 3.66 ± 0.012 and Df = 0.0037 ± 0.00008, and a micrometer that reads 1 µm high."""
    inputs = {"half_length": "25 mm", "flange_radius": "35 mm", "edge_radius": "20 µm", "eps_air": 1.0006}
    empty = {"sample": "empty", "frequency": "10051(1) MHz", "q_unloaded": "20000 ± 1 %"}
    lot, sweeps = [], []
    for label in ("C1", "C2", "C3", "C4", "C5"):
        thickness, eps, loss = rng.normal([0.508, 3.66, 3.7e-3], [0.003, 0.012, 8e-5])
        truth = {"eps_real": eps, "tan_delta_e": loss, "radius": "19.05 mm", "conductivity": "3e7 S/m"}
        coupon = {"thickness": f"{thickness} mm", "frequency": "9745(1) MHz", "q_unloaded": "2700 ± 1 %"}
        without, loaded = true_readings("split-cylinder", truth, [empty, coupon], inputs=inputs)
        row = f"{label},{rng.normal(thickness + 1e-3, 5e-4):.4f}"
        frequency, q = rng.normal(loaded["frequency"], 2e4), loaded["q_unloaded"] * rng.normal(1, 0.005)
        lot.append(f"{row},{frequency / 1e6:.2f},{q:.0f}")
        sweeps.append(f"{row},{label}.s2p")
        write_sweep(f"laminate-sweeps/{label}.s2p", frequency, q, rng)
    write_table("laminate-lot/coupons.csv", "label,thickness (mm),frequency (MHz),q_unloaded", lot)
    write_table("laminate-sweeps/coupons.csv", "label,thickness (mm),sweep", sweeps)
    for run in range(1, 6):
        frequency, q = rng.normal(without["frequency"], 2e4), without["q_unloaded"] * rng.normal(1, 0.005)
        write_sweep(f"laminate-sweeps/empty{run}.s2p", frequency, q, rng)


def ferrite(rng):
    """4πMs = 750 G, g = 2 and ΔH = 160 Oe at every frequency, with a gaussmeter that reads 0.3 % low."""
    truth = {"saturation": "750 G", "linewidth": "160 Oe", "g_factor": 2}
    setup, shared = {"material": "relaxation"}, {"field_scale": 1.003}

    inputs = {"filling_factor": 2.6e-4, "frequency_empty": "1178 MHz", "q_empty": 2100, **shared}
    fields, blank = range(280, 601, 20), {"sense": "positive", "shift": "0(10) kHz", "q_unloaded": "500 ± 2 %"}
    readings = [{"field": f"{field} Oe", **blank} for field in fields]
    rows = [
        f"{field},{rng.normal(row['shift'] / 1e3, 10):.0f},{row['q_unloaded'] * rng.normal(1, 0.02):.1f}"
        for field, row in zip(
            fields, true_readings("three-phase-coax", truth, readings, setup=setup, inputs=inputs), strict=True
        )
    ]
    write_table("ferrite/uhf.csv", "field (Oe),shift (kHz),q_unloaded", rows)

    inputs = {"width": "22.86 mm", "height": "10.16 mm", "length": "136.4 mm", "sphere_radius": "0.75 mm", **shared}
    inputs |= {"sample_eps": 14, "frequency": "9300 MHz", "q_loaded": 2500}
    setup |= {"half_waves": 6, "tuning": "retuned"}
    fields = range(3000, 3651, 50)
    readings = [{"field": f"{field} Oe", "attenuation": "1.00(2) dB"} for field in fields]
    exact = true_readings("ferrite-sphere", truth, readings, setup=setup, inputs=inputs)
    levels = [rng.normal(row["attenuation"], 0.02) for row in exact]
    write_table("ferrite/x-band.csv", "field (Oe),attenuation (dB)", map("{},{:.2f}".format, fields, levels))


def ceramic(rng):
    """Dk = 38 at 25 °C with τε = −30 ppm/K and a slight curve, in a rod that expands by 7 ppm/K."""
    inputs = {"radius": "6 mm", "height": "5.5 mm", "sample_expansion": "7 ppm/K", "eps_air": 1.0006}
    rows = []
    for celsius in range(-40, 81, 15):
        rise = rng.normal(celsius, 0.1) - 25
        truth = {"eps_real": 38 * (1 - 30e-6 * rise + 4e-8 * rise**2), "tan_delta_e": 1.5e-4 * (1 + 3e-3 * rise)}
        conductivity = 50 / (1 + 0.0039 * (rise + 5))
        reading = {"temperature": f"{rise + 25} °C", "conductivity": f"{conductivity} MS/m"}
        reading |= {"frequency": "5950(1) MHz", "q_unloaded": "2800 ± 1 %"}
        (row,) = true_readings("hakki-coleman", truth, [reading], inputs=inputs)
        frequency, q = rng.normal(row["frequency"], 5e3) / 1e6, row["q_unloaded"] * rng.normal(1, 0.005)
        rows.append(f"{celsius},{frequency:.3f},{q:.0f},{conductivity:.1f}")
    write_table("ceramic-temperature/oven.csv", "temperature (°C),frequency (MHz),q_unloaded,conductivity (MS/m)", rows)


if __name__ == "__main__":
    for example in (laminate, ferrite, ceramic):
        example(np.random.default_rng(0))
