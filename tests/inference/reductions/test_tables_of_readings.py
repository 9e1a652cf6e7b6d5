import openpyxl
import pytest

from cavitybayes.datasets import InputError, Measurement, data_files, load, loads, template
from cavitybayes.datasets.quantity import parse_quantity
from cavitybayes.inference import Key, infer
from cavitybayes.inference.reductions.tables import expand_tables

KEYS = {
    "frequency": Key("the frequency", "Hz"),
    "shift": Key("the shift", "Hz", "any"),
    "q_unloaded": Key("the unloaded Q"),
    "thickness": Key("the thickness", "m"),
    "sense": Key("the sense", choices=("positive", "negative")),
}
CLEAN = "sense,shift (kHz),q_unloaded\npositive,1233.5,607.7\nnegative,-39,1870\n"
EXPECTED = [
    {"sense": "positive", "shift": (1233.5e3, 1e4), "q_unloaded": (607.7, 0)},
    {"sense": "negative", "shift": (-39e3, 1e4), "q_unloaded": (1870, 0)},
]


def expanded(path, content=None, **options):
    if content is not None:
        path.write_text(content, encoding="utf-8")
    return expand_tables(Measurement(method="any", readings=[{"file": path, **options}]), KEYS).readings


def in_si(readings):
    def value(key, raw):
        if KEYS[key].choices:
            return raw.lower()
        quantity = parse_quantity(raw, KEYS[key].unit)
        return round(quantity.value, 6), round(quantity.u, 6)

    return [{key: value(key, raw) for key, raw in reading.items()} for reading in readings]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.upper(),
        f"```\n{CLEAN}```\n",
        CLEAN.replace("q_unloaded", "q_unloaded,Remarks"),
        "," + CLEAN.replace("\npos", "\n0,pos").replace("\nneg", "\n1,neg"),
        CLEAN.replace("shift (kHz)", '"shift\n(kHz)"'),
        CLEAN.replace(",", "  "),
        "Run 2;;\n\n" + CLEAN.replace(",", ";").replace("1233.5", "1.233,5").replace("607.7", "607,7") + ";;\n",
        "sep=|\n" + CLEAN.replace(",", " | ").replace("-", "−"),
        CLEAN.replace(" (kHz),q_unloaded", ",Q unloaded\n,kHz,-").replace("1870", '"1,870"'),
        CLEAN.replace("shift (kHz)", "shift_kHz").replace("\nneg", "\n# a comment\nneg"),
        "shift / MHz,u(shift) (kHz),sense,q_unloaded\n1.2335,10,positive,607.7\n-0.039,,negative,1870\n",
        CLEAN.replace("1233.5", "1233.5 ± 10").replace("-39", "-39(10)"),
    ],
)
def test_a_table_as_people_save_it_gives_the_same_readings(tmp_path, content):
    assert in_si(expanded(tmp_path / "a.csv", content, u={"shift": "10 kHz"})) == EXPECTED


def test_a_workbook_gives_the_same_readings_and_refuses_an_uncalculated_formula(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Data")
    for row in [["sense", "shift [kHz]", "q_unloaded"], ["positive", 1233.5, 607.7], ["negative", -39, 1870]]:
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert in_si(expanded(tmp_path / "a.xlsx", u={"shift": "10 kHz"})) == EXPECTED
    sheet["C3"] = "=C2*2"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="line 3: q_unloaded"):
        expanded(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (CLEAN.replace("607.7", "n/a"), {}, "line 2: q_unloaded: cannot read 'n/a'"),
        (CLEAN.replace("607.7", "607,7"), {}, "line 2: '7' is in a column with no heading"),
        (CLEAN.replace("1870", "-1870"), {}, "line 3: q_unloaded: .* cannot be negative"),
        (CLEAN.replace("negative", "negatve"), {}, "line 3: sense: .*Did you mean 'negative'"),
        (CLEAN.replace(" (kHz)", ""), {}, "line 2: shift: the unit is missing"),
        (CLEAN.replace("sense", "operator"), {}, "'operator' is not a key.*'ignore'"),
        ("label,q_unloaded\na,600\nb,700\nMean,650\n", {}, "line 4: 'Mean' looks like a summary"),
        (CLEAN, {"u": {"shft": "1 kHz"}}, "Did you mean 'shift'"),
        (CLEAN, {"units": {"shift": "MHz"}}, "in kHz, but 'units' says MHz"),
        ("shift (kHz);q_unloaded\n1,233;607\n", {}, "decimals or thousands"),
    ],
)
def test_a_faulty_table_is_refused_with_its_line(tmp_path, content, options, message):
    with pytest.raises(InputError, match=rf"readings\[1\]: .*a.csv: .*{message}"):
        expanded(tmp_path / "a.csv", content, **options)


def test_ditto_marks_do_not_swallow_a_row(tmp_path):
    readings = expanded(tmp_path / "a.csv", 'q_unloaded,note\n600,cold\n700,"\n800,"\n')
    assert [reading["q_unloaded"] for reading in readings] == [600, 700, 800]


def test_an_uncertain_quantity_beside_the_file_is_one_quantity(tmp_path):
    first, second = expanded(tmp_path / "a.csv", CLEAN, thickness="2.00(1) mm", ignore=["sense"])
    assert "sense" not in first
    assert first["thickness"]["id"] == second["thickness"]["id"]


def test_a_sweep_is_a_heading_for_a_method_that_reads_only_q(tmp_path):
    (tmp_path / "a.csv").write_text("label,sweep\ncold,1.s2p\n")
    measurement = Measurement(method="any", readings=[{"file": tmp_path / "a.csv"}])
    assert "sweep" in expand_tables(measurement, {"q_unloaded": KEYS["q_unloaded"]}).readings[0]


def test_a_table_may_name_sweeps(tmp_path):
    (reading,) = expanded(tmp_path / "a.csv", "label,sweep\ncold,1.s2p\n", sweep={"coupling": "notch"})
    assert reading["sweep"] == {"coupling": "notch", "file": (tmp_path / "1.s2p").as_posix()}
    measurement = Measurement(method="any", readings=[{"file": tmp_path / "a.csv"}])
    assert data_files(measurement) == [tmp_path / "a.csv", tmp_path / "1.s2p"]


def test_a_measurement_file_as_people_save_it(tmp_path):
    clean, path = template("layered-cavity"), tmp_path / "a.toml"
    path.write_text(clean, encoding="utf-8")
    expected = load(path)
    typed = clean.replace(" = ", "\u00a0= ").replace('"layered-cavity"', "“Layered-Cavity”")
    for content in (clean.replace("\n", "\r\n").encode("utf-16"), clean.encode("cp1252"), typed.encode("utf-8-sig")):
        path.write_bytes(content)
        assert load(path) == expected
    path.write_bytes(clean.replace("Alumina", "Корунд").encode("cp1251"))
    with pytest.raises(InputError, match=r"line 2: .*code page"):
        load(path)


def test_row_numbers_and_summaries_are_no_readings_and_the_user_is_told(tmp_path):
    (tmp_path / "a.csv").write_text("#,label,q_unloaded\n1,a,600\n2,b,700\n3,c,710\n,Average,670\n,SD,61\n")
    measurement = expand_tables(Measurement(method="any", readings=[{"file": tmp_path / "a.csv"}]), KEYS)
    assert [reading["q_unloaded"] for reading in measurement.readings] == [600, 700, 710]
    assert ["lines 5 and 6" in remark.message for remark in measurement.remarks] == [True]


def test_data_files_follows_a_table_as_it_is_read(tmp_path):
    (tmp_path / "runs").mkdir()
    (tmp_path / "runs/a.csv").write_text("Label;Sweep\n#1;1.s2p\n# old;0.s2p\n#2;2.DSC\n")
    (tmp_path / "runs/2.DTA").touch()
    measurement = Measurement(method="any", readings=[{"file": "runs/a.csv"}], path=tmp_path / "a.toml")
    assert data_files(measurement) == [tmp_path / "runs" / name for name in ("a.csv", "1.s2p", "2.DSC", "2.DTA")]


def test_a_guess_at_a_measurement_files_letters_is_a_finding(tmp_path):
    text = template("layered-cavity").replace("Alumina", "Łódź")
    for encoding, told in (("cp1250", True), ("utf-8", False)):
        (tmp_path / "a.toml").write_bytes(text.encode(encoding, "replace"))
        findings = infer(load(tmp_path / "a.toml"), draws=200).findings
        assert ("guessed-code-page" in [finding.code for finding in findings]) == told


@pytest.mark.parametrize("typed", [r'"data\run.csv"', r"'data\run.csv'", r'"data\1.csv"'])
def test_a_backslash_in_a_path_gets_a_hint_that_works(tmp_path, typed):
    (tmp_path / "data").mkdir()
    (tmp_path / typed[1:-1].replace("\\", "/")).write_text(CLEAN)

    def readings(path):
        text = f'format = 1\nmethod = "any"\n[[readings]]\nfile = {path}'
        return expand_tables(loads(text, tmp_path / "a.toml"), KEYS).readings

    with pytest.raises(InputError, match=r"path with / for \\"):
        readings(typed)
    assert len(readings(typed.replace("\\", "/"))) == 2
