from contextlib import suppress

import numpy as np
import pytest
from field_sweeps import FIELDS, OE, assert_within, codes, derivative, modulated, noise, quick, with_keys
from hypothesis import given
from hypothesis import strategies as st

from cavitybayes.datasets import InputError, Measurement
from cavitybayes.datasets.files import data_files
from cavitybayes.datasets.tables import read_table
from support import outside_file

ENTRIES = {"BSEQ": "BIG", "IKKF": "REAL", "IRFMT": "D", "XTYP": "IDX", "XMIN": 3340, "XWID": 100}
ENTRIES |= {"XNAM": "'Field'", "XUNI": "'G'", "MWFQ": 9.5e9, "RCHM": 1}
TYPES = {"C": "i1", "S": "i2", "I": "i4", "F": "f4", "D": "f8"}


def write(folder, values, kind=">f8", suffixes=("DSC", "DTA"), **changes):
    entries = ENTRIES | {"XPTS": len(values)} | changes
    description, points = (folder / f"a.{suffix}" for suffix in suffixes)
    lines = "".join(f"{key}\t{value}\r\n" for key, value in entries.items() if value is not None)
    description.write_text(f"#DESC\t1.2 * DESCRIPTOR\r\n{lines}", encoding="utf-8")
    np.asarray(values).astype(kind).tofile(points)
    return description


def measurement_of(path):
    return Measurement(method="fmr-sweep", readings=[{"sweep": path}])


def test_a_real_spectrum_needs_no_keys():
    measurement = measurement_of(outside_file("data/bdpa-epr/BDPA-1DFieldSweep.DSC"))
    result = quick(measurement)
    assert result.quantities["resonance_field"].median == pytest.approx(3516.245 * OE, abs=0.005 * OE)
    assert result.quantities["linewidth"].median == pytest.approx(0.903 * OE, abs=0.004 * OE)
    assert "no-modulation" not in codes(result, "assumption")
    assert [path.suffix for path in data_files(measurement)] == [".DSC", ".DTA"]


@given(
    st.lists(st.integers(-128, 127), min_size=1, max_size=40),
    st.sampled_from(list(TYPES)),
    st.booleans(),
    st.booleans(),
)
def test_every_format_and_byte_order_reads_back(tmp_path_factory, values, code, is_big, is_lower):
    suffixes, folder = ("dsc", "dta") if is_lower else ("DSC", "DTA"), tmp_path_factory.mktemp("bruker")
    path = write(folder, values, "<>"[is_big] + TYPES[code], suffixes, IRFMT=code, BSEQ=["LIT", "BIG"][is_big])
    for named in (path, path.with_suffix(f".{suffixes[1]}")):
        field, signal = read_table(named).columns
        assert signal.values.tolist() == values and field.unit == "G"
        np.testing.assert_allclose(field.values, np.linspace(3340, 3440, len(values)))


@given(
    st.dictionaries(
        st.sampled_from([*ENTRIES, "XPTS", "YTYP", "YPTS", "ZTYP", "ZPTS", "B0MA"]),
        st.none()
        | st.floats()
        | st.text(max_size=6)
        | st.sampled_from(["IDX", "IGD", "CPLX", "REAL,REAL", "D,F", 2, 10**12]),
        max_size=3,
    ),
    st.binary(min_size=32, max_size=32),
)
def test_a_damaged_pair_is_read_or_refused_in_words(tmp_path_factory, changes, content):
    path = write(tmp_path_factory.mktemp("bruker"), np.zeros(4), **changes)
    path.with_suffix(".DTA").write_bytes(content)
    with suppress(InputError):
        assert all(np.isfinite(column.values).all() for column in read_table(path).columns)


def test_the_files_modulation_is_taken_out(tmp_path):
    result = quick(measurement_of(write(tmp_path, modulated(5) + noise(0.002), B0MA=1e-3)))
    assert not result.warnings
    assert_within(result.quantities["linewidth"], 12 * OE)


def test_complex_points_on_two_axes(tmp_path):
    slices = np.concatenate([derivative(width=width) + noise() + 1j * noise(seed=1) for width in (8, 12)])
    second = {"YTYP": "IGD", "YPTS": 2, "YFMT": "D", "YNAM": "'Microwave Power'", "YUNI": "'mW'"}
    measurement = measurement_of(write(tmp_path, slices, ">c16", IKKF="CPLX", XPTS=len(FIELDS), **second))
    np.array([0.2, 20.0]).astype(">f8").tofile(tmp_path / "a.YGF")
    with pytest.raises(InputError, match=r'one of "0\.2 mW", "20 mW"'):
        quick(measurement)
    assert_within(quick(with_keys(measurement, select="20 mW")).quantities["linewidth"], 12 * OE)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"XPTS": 200}, "a.DTA has 1,608 bytes, and the DSC file describes 1,600"),
        ({"XPTS": 10**7 + 1}, "above the limit of 10,000,000 values"),
        ({"XTYP": "IGD", "XFMT": "D"}, "a.XGF, which is missing"),
        ({"XMIN": None}, "no number for XMIN"),
        ({"IRFMT": "A"}, "gives IRFMT as 'A'"),
        ({"ZTYP": "IDX", "ZPTS": 2}, "three axes"),
        ({"RCHM": 2}, "harmonic 2"),
        ({"XNAM": "'Time'", "XUNI": "'ns'"}, "no column is headed as a field"),
    ],
)
def test_what_cannot_be_used_is_named(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        quick(measurement_of(write(tmp_path, derivative(), **changes)))
