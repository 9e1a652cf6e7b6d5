import h5py
import numpy as np
import openpyxl
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from cavitybayes.datasets import InputError
from cavitybayes.datasets.sweeps import Settings, read_sweep, read_traces
from support import outside_file

F = np.linspace(2448e6, 2452e6, 9)
S = np.round(0.4 / (1 + 1j * (F - 2450e6) / 1e6) + 0.013, 5)
RI, DB = (S.real, S.imag), (20 * np.log10(abs(S)), np.angle(S, deg=True))
ZERO = 0 * F


def rows(*columns, separator=" "):
    return "".join(separator.join(f"{value:.12g}" for value in row) + "\n" for row in zip(*columns, strict=True))


def csv(*columns):
    return rows(*columns, separator=",")


def read(tmp_path, name, content, coupling="transmission", **settings):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_sweep(tmp_path / name, Settings(coupling=coupling, **settings))


def assert_is_the_sweep(sweep):
    assert sweep.frequency == pytest.approx(F, rel=1e-12)
    assert sweep.values == pytest.approx(S, abs=1e-9)


S2P = "! café\n# MHz S RI R 50\n" + rows(F / 1e6, ZERO, ZERO, *RI, ZERO, ZERO, ZERO, ZERO)
PLAIN = "frequency (MHz),S21 (dB),phase (°)\n" + csv(F / 1e6, *DB)
FILES = {
    "a.s2p": S2P,
    "upper.S2P": S2P.upper().replace(" ", "\t"),
    "comma.s2p": S2P.replace(".", ","),
    "noise.s2p": S2P + "2448 0.7 0.6 69 19\n2450 0.7 0.6 69 19\n",
    "defaults.s2p": "  #\n" + rows(F / 1e9, ZERO, ZERO, abs(S), DB[1], ZERO, ZERO, ZERO, ZERO),
    "renamed.txt": S2P,
    "two.ts": "[Version] 2.0\n# Hz S DB\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n[Number of Frequencies] 9\n"
    "[Reference] 50\n50\n[Network Data]\n" + rows(F, ZERO, ZERO, ZERO, ZERO, *DB, ZERO, ZERO) + "[End]\n",
    "lower.ts": "[Version] 2.0\n# Hz S RI\n[Number of Ports] 2\n[Matrix Format] Lower\n[Network Data]\n"
    + rows(F, ZERO, ZERO, *RI, ZERO, ZERO),
    "list.cti": "CITIFILE A.01.00\nNAME DATA\nVAR FREQ MAG 9\nDATA S[1,1] RI\nDATA S[2,1] DBANGLE\nVAR_LIST_BEGIN\n"
    f"{rows(F)}VAR_LIST_END\nBEGIN\n{csv(ZERO, ZERO)}END\nBEGIN\n{csv(*DB)}END\n",
    "segment.cti": "CITIFILE A.01.00\nVAR FREQ MAG 9\nDATA S RI\nSEG_LIST_BEGIN\nSEG 2448e6 2452e6 9\nSEG_LIST_END\n"
    f"BEGIN\n{csv(*RI)}END\n",
    "keysight.csv": f"!CSV A.01.01\n\nBEGIN CH1_DATA\nFreq(Hz),S34(DB),S34(DEG)\n{csv(F, *DB)}END\n",
    "channels.csv": f"BEGIN CH1_DATA\nFreq(Hz),S11(REAL),S11(IMAG)\n{csv(F, F, F)}END\n\n"
    f"BEGIN CH2_DATA\nFreq(Hz),S21(REAL),S21(IMAG)\n{csv(F, *RI)}",
    "rohde.csv": "# Version 1.00\n#\nfreq[Hz];re:Trc1_S21;im:Trc1_S21;\n"
    + rows(F, *RI, separator=";").replace("\n", ";\n").replace(".", ","),
    "plain.csv": PLAIN,
    "wrapped.csv": '"frequency\n(MHz)","S21\n(dB)",phase (°)\n' + csv(F / 1e6, *DB),
    "units.csv": "f;Re;Im\nkHz;;\n" + rows(F / 1e3, *RI, separator=";"),
    "titled.csv": "Cavity 3, run 2\n\n" + PLAIN.replace("\n", ",,\n,,\n"),
    "quoted.csv": "".join(
        ",".join(f'"{c.replace(".", ",")}"' for c in line.split(",")) + "\n" for line in PLAIN.split("\n")
    ),
    "descending.tsv": "Freq\tRe\tIm\nGHz\t-\t-\n" + rows(F[::-1] / 1e9, S.real[::-1], S.imag[::-1], separator="\t"),
    "reordered.csv": "Phase [rad], |S21|, F [KHZ], remark\n"
    + csv(np.angle(S), abs(S), F / 1e3).replace("\n", ", ok\n"),
    "commented.dat": "% GHz Re. Im. Log(Mg.) Ph.\n" + rows(F / 1e9, *RI, *DB),
}


@pytest.mark.parametrize("name", FILES)
def test_every_form_gives_the_same_sweep(tmp_path, name):
    assert_is_the_sweep(read(tmp_path, name, FILES[name]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize(("name", "line_end"), [("a.s2p", "\r"), ("plain.csv", "\r\n")])
def test_encodings_and_line_ends(tmp_path, encoding, name, line_end):
    assert_is_the_sweep(read(tmp_path, name, FILES[name].replace("\n", line_end).encode(encoding)))


def test_a_trace_saved_with_zeros_for_its_phase_is_a_magnitude(tmp_path):
    sweep = read(tmp_path, "a.s1p", "# Hz S DB\n" + rows(F, DB[0], ZERO), coupling="reflection")
    assert not sweep.has_phase
    assert sweep.values == pytest.approx(abs(S))


def test_matlab_and_xlsx(tmp_path):
    savemat(tmp_path / "a.mat", {"f": F, "S21": S})
    savemat(tmp_path / "struct.mat", {"run": {"freq_GHz": F[:, None] / 1e9, "real": S.real, "imag": S.imag}})
    with h5py.File(tmp_path / "new.mat", "w", userblock_size=512) as file:
        file["f"], file["S21"] = F[None], S[None].view([("real", float), ("imag", float)])
    with (tmp_path / "new.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    book = openpyxl.Workbook()
    for row in [["Run 2"], [], [None, "f / GHz", "Re", "Im"], *([None, f / 1e9, s.real, s.imag] for f, s in zip(F, S))]:  # noqa: B905
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    for path in tmp_path.iterdir():
        assert_is_the_sweep(read_sweep(path, Settings(coupling="transmission")))


@pytest.mark.parametrize(("ports", "form", "kind"), [(1, "ma", "S"), (2, "db", "S"), (5, "ri", "S"), (2, "ri", "Z")])
def test_touchstone_agrees_with_scikit_rf(tmp_path, ports, form, kind):
    values = np.random.default_rng(0).uniform(-0.3, 0.3, (len(F), ports, ports, 2)) @ [1, 1j]
    network = skrf.Network(frequency=skrf.Frequency.from_f(F, unit="Hz"), s=values, name="a")
    network.write_touchstone(dir=tmp_path, form=form, parameter=kind)
    traces = read_traces(next(tmp_path.iterdir()), Settings()).values
    for i, j in np.ndindex(ports, ports):
        assert traces[f"S{i + 1}{j + 1}"] == pytest.approx(values[:, i, j], abs=1e-9)


@pytest.mark.parametrize(
    ("content", "key", "settings"),
    [
        ("f,re,im\n" + csv(F / 1e9, *RI), "frequency_unit", {"frequency_unit": "GHz"}),
        (csv(F, *DB), "columns", {"columns": "db-deg"}),
        ("f (Hz),dB,phase\n" + csv(F, DB[0], np.angle(S)), "columns", {"columns": "db-rad"}),
        ("Hz,S31 re,S31 im,S41 re,S41 im\n" + csv(F, F, F, *RI), "parameter", {"parameter": "s41"}),
        ("Hz,S11 re,S11 im\n" + csv(F, *RI), "coupling", {"coupling": "reflection"}),
    ],
)
def test_an_ambiguous_file_names_the_key_that_settles_it(tmp_path, content, key, settings):
    with pytest.raises(InputError, match=f"a.csv: .*'{key}'"):
        read(tmp_path, "a.csv", content)
    assert_is_the_sweep(read(tmp_path, "a.csv", content, **settings))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.s2p", S2P.replace("RI", "XY"), "line 2: 'xy' is not understood"),
        ("a.s2p", S2P.replace("# MHz S RI R 50", ""), "option line"),
        ("a.s2p", S2P[:-5], "line 11: there are 7 numbers"),
        ("a.s2p", S2P + "2453 0 0 0 0\n", "line 12: there are 5 numbers"),
        ("a.ts", FILES["two.ts"].replace("] 9", "] 10"), "Number of Frequencies"),
        ("a.cti", FILES["segment.cti"].replace("MAG 9", "MAG 8"), "8 points"),
        ("a.cti", FILES["segment.cti"].replace("DATA S RI", "DATA S RI\nDATA S RI"), "its own name"),
        ("a.csv", FILES["wrapped.csv"].replace("2450,", "x,"), "line 8: 'x' is not a number"),
        ("a.csv", "f (Hz),re,im\n" + csv(F, DB[0], ZERO), "may be a magnitude in dB"),
        ("a.csv", PLAIN.replace("2450,", "nan,"), "line 6: 'nan' is not a number"),
        ("a.csv", PLAIN.replace("2448,", "24x8,"), "line 2: '24x8' is not a number"),
        ("a.csv", "Hz,dB\n#DIV/0!,-3\n" + csv(F, DB[0]), "line 2: '#DIV/0!' is not a number"),
        ("a.csv", "Hz,dB\nNaN,-3\n" + csv(F, DB[0]), "line 2: 'NaN' is not a number"),
        ("a.csv", PLAIN.replace("MHz", "furlong"), "'furlong' is not a unit"),
        ("a.csv", "Hz,dB\n" + csv(np.round(F, -6), DB[0]), "more than once"),
        ("a.csv", "f (GHz);mag\n2,448;1,250\n2,449;1,300\n", "decimals or thousands"),
        ("a.csv", "1,2\n" * 1_000_001, "limit of 1,000,000 lines"),
        ("a.mat", "text", "not a readable MATLAB file"),
    ],
    ids=lambda value: value[:20],
)
def test_a_faulty_file_is_refused_with_its_cause(tmp_path, name, content, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read(tmp_path, name, content)


@given(st.sampled_from(sorted(FILES)), st.integers(0, 400), st.integers(0, 30), st.text('0.,;"\n\t #![]e-', max_size=3))
def test_a_damaged_file_gives_a_sweep_or_a_message(tmp_path_factory, name, start, length, patch):
    content = FILES[name][:start] + patch + FILES[name][start + length :]
    try:
        sweep = read(tmp_path_factory.getbasetemp(), name, content)
    except InputError as error:
        assert name in str(error)
    else:
        assert np.isfinite(sweep.values).all()


def polar(size, degrees):
    return size * np.exp(1j * np.radians(degrees))


@pytest.mark.parametrize(
    ("file", "trace", "points", "frequency", "value"),
    [
        ("yadg/2024-06-20-01-empty.s1p", "S11", 10001, 2.5e9, polar(0.98082, 153.4)),
        ("yadg/picovna.s1p", "trace 2", 96, 3e9, polar(1, 0.05)),
        ("yadg/2019-12-03-10-00-06.csv", "", 20001, 7.1e9, -1.928044e-2 + 0.9448405j),
        ("yadg/VNA_radial_middle.s2p", "S21", 99, 5e4, 0.015991 + 0.009484j),
        ("scresonators/mines_cavity_bare_in_seal_rt_210426.csv", "S34", 2001, 4405.83e6, -0.55804509 + 0.49344763j),
        (
            "scresonators/mines_cavity_bare_no_in_seal_rt_zpin0_210427.csv",
            "S34",
            2001,
            4427.34e6,
            polar(0.73364, 91.475),
        ),
        ("skrf/test_1p_citi_2_ri.cti", "", 5, 1, None),
    ],
)
def test_real_exports_give_their_first_row(file, trace, points, frequency, value):
    traces = read_traces(outside_file(f"data/exports/{file}"), Settings(columns="re-im" if "2019" in file else None))
    assert (len(traces.values[trace]), traces.frequency[0]) == (points, frequency)
    assert traces.values[trace][-1 if value is None else 0] == pytest.approx(
        value or 0.65892e-4 - 9.61571e-4j, rel=1e-4
    )


def test_real_touchstone_files_agree_with_scikit_rf():
    paths = [p for p in outside_file("data/exports").glob("*/*") if p.suffix.lower() in (".s1p", ".s2p", ".s4p", ".ts")]
    paths = [path for path in paths if path.name not in ("picovna.s1p", "2024-06-20-01-empty.s1p")]
    assert len(paths) == 11
    for path in paths:
        network, traces = skrf.Network(str(path)), read_traces(path, Settings())
        assert traces.frequency == pytest.approx(network.f)
        for i, j in np.ndindex(network.nports, network.nports):
            np.testing.assert_allclose(traces.values[f"S{i + 1}{j + 1}"], network.s[:, i, j], atol=1e-12)
