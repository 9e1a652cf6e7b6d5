"""Which column holds what, on a synthetic resonance; and that each remedy, followed, gives the right sweep."""

import io
import re
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from cavitybayes.datasets import InputError
from cavitybayes.datasets.sweeps import list_sweeps, parse_sweeps, read_sweeps
from cavitybayes.datasets.tables import passes, read_table, split_sweeps, workbooks
from cavitybayes.datasets.tables.cells import read_rows
from cavitybayes.datasets.tables.headings import meaning_of

F = np.linspace(4.99e9, 5.01e9, 21)
N, ZERO = np.arange(1, 22), np.zeros(21)
S = 0.4 / (1 + 1j * (F - 5e9) / 2e6) * np.exp(2.5j)  # its phase wraps
MAG, DB, DEG, RAD = abs(S), 20 * np.log10(abs(S)), np.angle(S, deg=True), np.angle(S)
RI, DIP = (S.real, S.imag), 0.99 - MAG
WANDER = np.random.default_rng(0).normal(0, 0.01, 21)


def csv(header, *columns, separator=","):
    columns = np.broadcast_arrays(*columns)
    cells = ([cell if isinstance(cell, str) else f"{cell:.13g}" for cell in row] for row in zip(*columns, strict=True))
    return (header and header + "\n") + "".join(separator.join(row) + "\n" for row in cells)


def saved(writer, *args, **arrays):
    writer(file := io.BytesIO(), *args, **arrays)
    return file.getvalue()


def hdf5(file, arrays, units=None):
    with h5py.File(file, "w") as opened:
        for name, array in arrays.items():
            opened[name] = array
        for name, unit in (units or {}).items():
            opened[name].attrs["units"] = unit


def read(folder, content, **keys):
    path = folder / ("a.npz" if content[:2] == b"PK" else "a.csv")
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_sweeps(path, *parse_sweeps({"file": path.name, **keys}, "transmission"))


def assert_is(sweep, values):
    assert sweep.frequency == pytest.approx(F, rel=1e-12)
    assert sweep.values == pytest.approx(values, abs=1e-9)


@pytest.mark.parametrize(
    ("heading", "role", "scale", "is_level", "trace"),
    [
        ("FREQ1.GHZ", "frequency", "", False, "1"),
        ("freqGHz", "frequency", "", False, ""),
        ("Frequency response (dB)", "size", "db", False, ""),
        ("dBS21", "size", "db", False, "S21"),
        ("re:Trc1_S21", "re", "", False, "trc1 S21"),
        ("Return Loss(dB)", "size", "loss", False, "return"),
        ("|S21|^2", "size", "power", False, "S21"),
        ("Power (mW)", "power", "power", True, ""),
        ("Amplitude (dBm)", "size", "db", True, ""),
        ("P0.317_mW", "", "", False, ""),
        ("B0_mT", "field", "", False, "0"),
        ("H [kA/m]", "field", "", False, ""),
        ("T (K)", "temperature", "", False, ""),
        ("Temp (deg C)", "temperature", "", False, ""),
        ("I (A)", "current", "", False, "i"),
        ("Q (V)", "im", "", True, ""),
        ("S21 fit (dB)", "fit", "", False, "S21"),
        ("Point No.", "index", "", False, ""),
        ("Number of turns", "", "", False, "turns"),
    ],
)
def test_what_a_heading_means(heading, role, scale, is_level, trace):
    meaning = meaning_of(heading)
    assert (meaning.role, meaning.scale, meaning.is_level, meaning.trace) == (role, scale, is_level, trace)


GAPS = np.where(N % 5, "", "23.1")
EXPORTS = {
    "numbered": (csv("#,Frequency (Hz),Re,Im", N, F, *RI), S),
    "numbered by pandas": (csv(",f_Hz,S21_re,S21_im", N - 1, F, *RI), S),
    "numbered without headings": (csv("", N, F, DB), MAG),
    "further columns": (csv("Time,T (K),f (Hz),Power (dBm),S21 (dB),Humidity", "9:30", 4, F, -10, DB, WANDER), MAG),
    "power read back": (csv("Power (dBm),f (Hz),Mag (dB),Phase (deg)", WANDER - 10, F, DB, DEG), S),
    "a column with gaps": (csv("f (Hz),Temp (C),Re,Im,T2 (K)", F, GAPS, *RI, GAPS), S),
    "a faulty trace beside": (csv("f (Hz),S11 (dB),S21 (dB)", F, np.where(N == 4, "nan", "-1"), DB), MAG),
    "another frequency": (csv("IF bandwidth (Hz),f (Hz),f (GHz),I,Q", 100, F, F / 1e9, *RI), S),
    "insertion loss": (csv("f (Hz),Return loss (dB),Insertion loss (dB),Phase", F, 1 + MAG, -DB, DEG), S),
    "negative loss": (csv("f (Hz),Insertion Loss (dB)", F, DB), MAG),
    "squared": (csv("f (Hz),|S21|²", F, MAG**2), MAG),
    "words between spaces": (csv("Frequency (Hz) Insertion Loss (dB)", F, -DB, separator=" "), MAG),
    "settings first": ("5 GHz cavity\n1,2\n" + csv("f (Hz),dB", F, DB) + "End of sweep\n", MAG),
    "comments after the headings": (csv("# f (Hz),Re,Im\n# measured today", F, *RI), S),
    "tabs round commas": (csv("f (Hz)\t,\tdB", F, DB, separator="\t,\t"), MAG),
    "complex cells": (csv("f (Hz),S21", F, np.array([f"{s.real:.12g}{s.imag:+.12g}i" for s in S])), S),
    "segments out of order": (csv("f (Hz),dB", np.roll(F, 8), np.roll(DB, 8)), MAG),
    "an empty last column": (csv("f (Hz),Insertion loss (dB),Phase (deg)", F, -DB, ""), MAG),
    "units in the cells": (
        "Frequency;Loss\n" + "".join(f"{f / 1e6:.1f} MHz;{-db:.11f} dB\n" for f, db in zip(F, DB, strict=True)),
        MAG,
    ),
    "pasted": ("```csv\n" + csv("f (Hz),dB", F, DB).replace("-", "–").replace("9", "９") + "```\n", MAG),
    "no order": (csv("f (Hz),dB", F[np.argsort(WANDER)], DB[np.argsort(WANDER)]), MAG),
    "an unfinished repeat": (csv("f (Hz),dB", F, DB) + csv("", F[:9], DB[:9] - 1), MAG),
    "npz": (saved(np.savez, f_GHz=F / 1e9, s21_db=DB, s21_deg=DEG, power=-10, notes=np.array([{}])), S),
    "npz of x and y": (saved(np.savez, F, S), S),
    "npz of a network": (saved(np.savez, f=F, s=S[:, None, None] * np.array([[0.5, 0], [1, 0]])), S),
    "npy": (saved(np.save, np.c_[F, S]), S),
    "npy of records": (saved(np.save, np.rec.fromarrays([F, *RI], names="freq,I,Q")), S),
    "hdf5": (saved(hdf5, {"vna/f": F / 1e6, "vna/S21": S, "log/time": N}, {"vna/f": "MHz"}), S),
    "mat of rows": (saved(savemat, {"data": np.array([F, S])}), S),
    "mat of a struct": (
        saved(savemat, {"S": {"Frequencies": F, "Parameters": np.multiply.outer([[0, 2], [1, 0]], S)}}),
        S,
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_needs_no_key(tmp_path, name):
    (sweep,) = read(tmp_path, EXPORTS[name][0])
    assert_is(sweep, EXPORTS[name][1])
    assert sweep.is_ratio


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (csv("f (Hz),Power (uW)", F, 1e3 * MAG**2), {}),
        (csv("f (Hz),Trace 1 (dBm)", F, DB), {}),
        (csv("f (Hz),Power", F, DB), {}),
        (csv("f (Hz),Amplitude (V)", F, MAG), {}),
        (csv("x-Unit;Hz\ny-Unit;dBm\nValues;21", F, DB, separator=";"), {}),
        (csv("", F, DB), {"columns": "dbm"}),
    ],
    ids=range(6),
)
def test_a_level_is_no_ratio(tmp_path, content, keys):
    (sweep,) = read(tmp_path, content, **keys)
    assert_is(sweep, MAG)
    assert not sweep.is_ratio


def test_a_standing_wave_ratio_is_a_reflection(tmp_path):
    assert_is(*read(tmp_path, csv("f (Hz),VSWR", F, (1 + DIP) / (1 - DIP)), coupling="reflection"), DIP)


@pytest.mark.parametrize(
    ("keys", "values"),
    [
        ({"parameter": "Cold, run B [dB]"}, MAG / 10),
        ({"signal_column": "Cold, run B [dB]"}, MAG / 10),
        ({"signal_column": 4}, MAG),
        ({"signal_column": ["u/v", "w"], "columns": "re-im"}, S),
        ({"signal_column": "5, 6", "columns": "re-im"}, S),
    ],
)
def test_any_heading_can_be_named_as_it_is_written(tmp_path, keys, values):
    content = csv("who;Cold, run B [dB];ν;Warm (dB);u/v;w", "me", DB - 20, F, DB, *RI, separator=";")
    assert_is(*read(tmp_path, content, frequency_column="ν", **keys), values)


def test_an_array_of_complex_numbers_can_be_named(tmp_path):
    for key in ("parameter", "signal_column"):
        assert_is(*read(tmp_path, saved(np.savez, f=F, raw=2 * S, Corrected_data=S), **{key: "Corrected_data"}), S)


def followed(message):
    """The keys that a message's first remedy says to set."""
    remedy = re.search(r"[Ss]et '.*", message)[0].partition(", or ")[0]
    pairs = re.findall(r"""'(\w+)' to (?:one of:? )?(?:"([^"]*)"|((?:(?:trace|block) \d|[\w-]+)(?: S\d\d)?))""", remedy)
    assert pairs, message
    return {key: quoted or bare for key, quoted, bare in pairs}


DOUBTS = {
    "a loss headed as S21": (csv("f (Hz),S21 (dB),phase (deg)", F, -DB, DEG), "has a dip", S),
    "linear headed as dB": (csv("f (Hz),S21 (dB)", F, MAG), "between 0 and 1", MAG),
    "dB headed as linear": (csv("f (Hz),S21 (lin)", F, DB), "negative", MAG),
    "radians headed as degrees": (csv("f (Hz),dB,phase (deg)", F, DB, RAD), "wraps", S),
    "degrees headed as radians": (csv("f (Hz),dB,phase (rad)", F, DB, DEG), "wraps", S),
    "Hz headed as GHz": (csv("f (GHz),dB", F, DB), "too high", MAG),
    "volts": (csv("f (Hz),Signal (V)", F, MAG), "detector", MAG),
    "a bare loss": (csv("", F, -DB), "linear or in dB", MAG),
    "a bare magnitude": (csv("", F, MAG), "nothing says", MAG),
    "bare parts": (csv("", F, *RI), "does not say", S),
    "bare dB and degrees": (csv("", F, DB, DEG), "does not say", S),
    "bare, with a stray column": (csv("", F, DB, RAD, WANDER), "does not say", S),
    "like headings": (csv("f (Hz),Re,Im,Re,Im", F, *RI, *RI[::-1]), "several traces", S),
    "two channels": (csv("f (Hz),S21 (dB),f (Hz),S21 (dB)", F, DB, 2 * F, DB - 1), "several traces", MAG),
    "an unmeasured term": ("# Hz S RI\n" + csv("", F, 0, 0, 0, 0, *RI, 0, 0, separator=" "), "not measured", S),
    "groups": (saved(hdf5, {"cold/f": F, "cold/s21": S, "warm/f": F[:9], "warm/s21": S[:9]}), "several traces", S),
}


@pytest.mark.parametrize("name", DOUBTS)
def test_a_doubt_is_told_and_its_first_remedy_gives_the_sweep(tmp_path, name):
    content, cause, values = DOUBTS[name]
    with pytest.raises(InputError, match=cause) as refusal:
        read(tmp_path, content)
    assert_is(*read(tmp_path, content, **followed(str(refusal.value))), values)


@pytest.mark.parametrize(
    ("content", "wrong", "values"),
    [
        (csv("", F, DB, DEG), "re-im", S),
        (csv("", F, DB, DEG), "mag-deg", S),
        (csv("f (Hz),Power (mW)", F, MAG**2), "db", MAG),
        (csv("f (Hz),dB", F, DB), "db-deg", MAG),
    ],
    ids=range(4),
)
def test_a_key_that_the_file_contradicts_is_corrected(tmp_path, content, wrong, values):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, content, columns=wrong)
    assert_is(*read(tmp_path, content, **followed(str(refusal.value))), values)


@pytest.mark.parametrize(
    ("sign", "keys", "level", "code"),
    [(1, {}, "assumption", "guessed-scale"), (-1, {"columns": "db"}, "warning", "inverted-trace")],
)
def test_the_remedy_of_a_remark_settles_it(tmp_path, sign, keys, level, code):
    ((remark,),) = (sweep.remarks for sweep in read(tmp_path, csv("", F, sign * DB), **keys))
    assert (remark.level, remark.code) == (level, code)
    (sweep,) = read(tmp_path, csv("", F, sign * DB), columns=re.search('"(.*?)"', remark.remedy)[1])
    assert_is(sweep, MAG)
    assert not sweep.remarks


def test_a_faulty_line_can_be_left_out_as_its_message_says(tmp_path):
    lines = csv("f (Hz),Re,Im", F, *RI).splitlines()
    for bad in ("5.0e9,overload,0.1", "5.0e9,0.1", "5.0e9,0.1,0.1,0.1"):
        with pytest.raises(InputError, match=r"line 6: .* start it with # and a space"):
            read(tmp_path, "\n".join([*lines[:5], bad, *lines[5:]]))
        assert_is(*read(tmp_path, "\n".join([*lines[:5], f"# {bad}", *lines[5:]])), S)


HEAD, BOTH = "f (Hz),Re,Im", np.array([S, S / 2])
REPEATS = {
    "appended": csv(HEAD, F, *RI) + csv("", F, S.real / 2, S.imag / 2),
    "with their headings": csv("Run 1\n" + HEAD, F, *RI) + csv("Run 2\n" + HEAD, F, S.real / 2, S.imag / 2),
    "up and down": csv(HEAD, F, *RI) + csv("", F[::-1], S.real[::-1] / 2, S.imag[::-1] / 2),
    "numbered": csv(
        "Sweep,T (K)," + HEAD,
        np.repeat([1, 2], 21),
        np.tile(295 + WANDER, 2),
        np.tile(F, 2),
        BOTH.real.ravel(),
        BOTH.imag.ravel(),
    ),
    "side by side": csv("f (Hz),Re run 1,Im run 1,Re run 2,Im run 2", F, *RI, S.real / 2, S.imag / 2),
    "with a direction": csv("Way,Day," + HEAD, "up", "2024-05-01", F, *RI)
    + csv("", "down", "2024-05-02", F, S.real / 2, S.imag / 2),
    "touchstone": csv("# Hz S RI", F, *RI, separator=" ") + csv("# Hz S RI", F, S.real / 2, S.imag / 2, separator=" "),
}


@pytest.mark.parametrize("name", REPEATS)
def test_repeats_in_one_file_are_all_read(tmp_path, name):
    first, second = read(tmp_path, REPEATS[name], coupling="reflection")
    assert_is(first, S)
    assert_is(second, S / 2)
    assert (first.is_falling, second.is_falling) == (False, name == "up and down")
    assert_is(*read(tmp_path, REPEATS[name], coupling="reflection", select=2), S / 2)


POWERS = {
    "one below the other": csv("P (dBm)," + HEAD, -10, F, *RI) + csv("", -20, F, S.real / 2, S.imag / 2),
    "point by point": csv(
        HEAD + ",Power (dBm)", np.repeat(F, 2), BOTH.T.real.ravel(), BOTH.T.imag.ravel(), np.tile([-10, -20], 21)
    ),
    "under comments": csv("# 9:30, power = -10 dBm\n" + HEAD, F, *RI)
    + csv("# 9:45, power = -20 dBm", F, S.real / 2, S.imag / 2),
    "side by side": csv("f (Hz),Re -10dBm,Im -10dBm,Re -20dBm,Im -20dBm", F, *RI, S.real / 2, S.imag / 2),
    "stated once": csv(HEAD + ",P (dBm)", F, *RI, np.where(N == 1, "-10", ""))
    + csv("", F, S.real / 2, S.imag / 2, np.where(N == 1, "-20", "")),
    "read back": csv(HEAD + ",P (dBm)", F, *RI, WANDER - np.median(WANDER) - 10)
    + csv("", F, S.real / 2, S.imag / 2, WANDER - np.median(WANDER) - 20),
    "a matrix": saved(savemat, {"f": F, "power_dBm": [-10, -20], "S21": BOTH.T}),
    "matrices": saved(np.savez, f=np.array([F, F]), p_dBm=[-10, -20], I=BOTH.real, Q=BOTH.imag),
    "groups": saved(hdf5, {"-10dBm/f": F, "-10dBm/S21": S, "-20dBm/f": F, "-20dBm/S21": S / 2}),
}


@pytest.mark.parametrize("name", POWERS)
def test_sweeps_at_several_powers_are_listed_and_chosen(tmp_path, name):
    with pytest.raises(InputError, match="2 values of power") as refusal:
        read(tmp_path, POWERS[name])
    assert_is(*read(tmp_path, POWERS[name], **followed(str(refusal.value))), S)
    listed = list_sweeps(next(tmp_path.iterdir()), *parse_sweeps("a", "transmission"))
    assert listed == [{"power": "-10 dBm"}, {"power": "-20 dBm"}]
    for select in (listed[1], "−20.0 dbm", -20, "sweep 2"):
        assert_is(*read(tmp_path, POWERS[name], select=select), S / 2)
    assert len(read(tmp_path, POWERS[name], select="all")) == 2
    with pytest.raises(InputError, match="'-30 dBm' does not name one"):
        read(tmp_path, POWERS[name], select="-30 dBm")


def test_sweeps_that_are_named_in_words_are_no_repeats(tmp_path):
    content = csv("Sample," + HEAD, "PTFE 2 mm", F, *RI) + csv("", "empty", F, S.real / 2, S.imag / 2)
    with pytest.raises(InputError, match="2 values of sample") as refusal:
        read(tmp_path, content)
    assert_is(*read(tmp_path, content, **followed(str(refusal.value))), S)
    assert_is(*read(tmp_path, content, select="Empty"), S / 2)


def test_a_short_segment_beyond_the_rest_is_kept():
    (found,) = split_sweeps(np.roll(np.arange(100.0), 10), [])
    assert (len(found.rows), found.is_partial) == (100, False)


def test_two_settings_and_a_temperature_that_was_read_back(tmp_path):
    content = "T (K),Bias," + HEAD + "\n"
    for kelvin, bias, scale in [(4, 1, 1), (4, 2, 2), (5, 1, 3), (5, 2, 4), (5, 2, 4)]:
        content += csv("", kelvin + np.roll(WANDER, scale) / 10, bias, F, scale * S.real, scale * S.imag)
    with pytest.raises(InputError, match="4 values of temperature and bias") as refusal:
        read(tmp_path, content)
    options = re.findall('"(.*?)"', str(refusal.value))[:4]
    assert [[round(abs(s.values).max() / 0.4) for s in read(tmp_path, content, select=o)] for o in options] == [
        [1],
        [2],
        [3],
        [4, 4],
    ]


@given(st.lists(st.booleans(), min_size=1, max_size=5), st.integers(30, 80), st.floats(0, 0.4), st.integers(0, 9))
def test_every_pass_of_a_jittery_axis_is_found(falling, points, jitter, seed):
    axis = np.concatenate([np.arange(points, dtype=float)[:: -1 if down else 1] for down in falling])
    found = split_sweeps(axis + np.random.default_rng(seed).normal(0, jitter, len(axis)), [])
    assert [part.is_falling for part in found if not part.is_partial] == falling
    assert np.concatenate([part.rows for part in found]).tolist() == list(range(len(axis)))
    assert all(abs(len(part.rows) - points) <= 4 for part in found if not part.is_partial)


@given(st.permutations(range(7)), st.sampled_from(",;\t"), st.sampled_from([str, str.upper, str.lower]))
def test_neither_order_nor_letter_case_changes_a_sweep(tmp_path_factory, order, separator, case):
    headings = ["Point", "Frequency (MHz)", "S21 (dB)", "S21 Phase (deg)", "Temperature (K)", "Power (dBm)", "Time (s)"]
    columns = [N, F / 1e6, DB, DEG, 4 + WANDER, -10, 0.1 * N]
    content = csv(case(separator.join(headings[i] for i in order)), *(columns[i] for i in order), separator=separator)
    assert_is(*read(tmp_path_factory.getbasetemp(), content), S)


ALL = [content for content, *_ in (*EXPORTS.values(), *DOUBTS.values())] + [*REPEATS.values(), *POWERS.values()]
ALL = [content.encode() if isinstance(content, str) else content for content in ALL]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=400)
@given(
    st.sampled_from(range(len(ALL))), st.integers(0, 900), st.integers(0, 60), st.text('09.,;"\n\t #(j-\0', max_size=3)
)
def test_a_damaged_file_gives_sweeps_or_a_message(tmp_path_factory, which, start, length, patch):
    content = ALL[which][:start] + patch.encode() + ALL[which][start + length :]
    try:
        sweeps = read(tmp_path_factory.getbasetemp(), content, select="all")
    except InputError as error:
        assert re.search(r"a\.(csv|npz): ", str(error))
    else:
        assert all(np.isfinite(sweep.values).all() for sweep in sweeps)


def test_an_unknown_binary_file_is_not_told_to_become_text(tmp_path):
    for content in (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" * 9, F.tobytes(), bytes(range(1, 256)) * 9):
        with pytest.raises(InputError, match="binary file") as refusal:
            read(tmp_path, content)
        assert "UTF-8" not in str(refusal.value)


def test_a_file_of_arrays_opens_no_other_file(tmp_path):
    (tmp_path / "other.bin").write_bytes(DB.tobytes())
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["f"] = F
        file.create_dataset("db", (21,), float, external=[(str(tmp_path / "other.bin"), 0, DB.nbytes)])
    with pytest.raises(InputError, match="no array is as long as 'f'"):
        read_table(tmp_path / "a.h5")


def test_limits_are_met_before_the_numbers_are_read(tmp_path, monkeypatch):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("f", (10**12,), float, chunks=(1000,))
    with pytest.raises(InputError, match="limit of 20,000,000 numbers"):
        read_table(tmp_path / "a.h5")
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        for number in range(10_001):
            archive.writestr(f"{number}.npy", b"")
    with pytest.raises(InputError, match="10,000 arrays"):
        read_table(tmp_path / "a.npz")
    with pytest.raises(InputError, match="limit of 5,000"):
        split_sweeps(np.tile(F, passes.MOST_SWEEPS + 1), [])
    book = openpyxl.Workbook()
    for number in range(30):
        book.active.append(["row", number])
    book.save(tmp_path / "a.xlsx")
    assert len(read_rows(tmp_path / "a.xlsx", most=30)) == 30
    monkeypatch.setattr(openpyxl, "load_workbook", None)
    with pytest.raises(InputError, match="limit of 29 rows"):
        read_rows(tmp_path / "a.xlsx", most=29)
    monkeypatch.setattr(workbooks, "MOST_CELLS", 59)
    with pytest.raises(InputError, match="limit of 59 cells"):
        read_rows(tmp_path / "a.xlsx")
