"""Seeded damage to each kind of file gives a result or a message that names the file, and never another error."""

import random

import numpy as np
import pytest

from cavitybayes.datasets import InputError, load, template
from cavitybayes.datasets.sweeps import Settings, read_sweep
from cavitybayes.datasets.tables import read_readings

PATCHES = ["", *"0.,;\"'\n\t #![]{}()e-=±%²", "1e999", "nan", "true", "END", "[[readings]]\n", 'sep="\n', "9" * 400]
TABLE = 'Run 2\nshift,u(shift),q_unloaded,label\nMHz,kHz,-,\n1.2335,10,607.7(3),"a\nb"\n-0.039,,1870 ± 2 %,c\n'
CITI = (
    "CITIFILE A.01.00\nVAR FREQ MAG 2\nDATA S RI\nSEG_LIST_BEGIN\nSEG 1e9 2e9 2\nSEG_LIST_END\nBEGIN\n1,2\n3,4\nEND\n"
)


def table(path):
    assert read_readings(path, {}, ("shift", "q_unloaded", "label"), lambda *_: None)


def sweep(path):
    assert np.isfinite(read_sweep(path, Settings(coupling="reflection")).values).all()


def damaged(text, rng):
    for _ in range(rng.randint(1, 3)):
        start, lines = rng.randrange(len(text) + 1), text.split("\n")
        lines.insert(rng.randrange(len(lines)), rng.choice(lines))
        patched = text[:start] + rng.choice(PATCHES) + text[start + rng.choice([0, 1, 5, 30]) :]
        text = rng.choice([patched, patched, "\n".join(lines)])
    return text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "text", "read"),
    [
        ("a.toml", template("layered-cavity"), load),
        ("a.csv", TABLE, table),
        ("a.cti", CITI, sweep),
        ("a.s1p", "! run 2\n# GHz S MA R 50\n1.0 0.5 10\n1.1 0.4 -20\n", sweep),
        ("a.txt", '"f\n(GHz)";Re;Im\n1,0;0,5;0,1\n1,1;0,4;-0,2\n', sweep),
    ],
    ids=["measurement", "readings", "citi", "touchstone", "columns"],
)
def test_a_damaged_file_is_read_or_refused(tmp_path, name, text, read):
    rng, path, refusals = random.Random(0), tmp_path / name, []
    for _ in range(400):
        path.write_text(damaged(text, rng), encoding="utf-8")
        try:
            read(path)
        except InputError as error:
            refusals.append(str(error))
    assert 0 < len(refusals) < 400
    assert all(name in message for message in refusals)
