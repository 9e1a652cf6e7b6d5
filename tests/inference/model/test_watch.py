from contextlib import suppress
from itertools import count

import pytest
from curves import Curve, readings

from cavitybayes.cli import output
from cavitybayes.datasets import InputError
from cavitybayes.inference import NoTrustworthyResult, infer
from cavitybayes.inference.model import watch


@pytest.fixture
def ticking(monkeypatch):
    """A clock that gains a second each time that it is read."""
    monkeypatch.setattr(watch, "time", type("Clock", (), {"monotonic": count().__next__}))


@pytest.mark.parametrize(("engine", "stage"), [("importance", "solutions"), ("tempering", "hard"), ("nuts", "NUTS")])
def test_every_engine_stops_at_the_limit_and_says_where(engine, stage, monkeypatch):
    stages = [""]
    monkeypatch.setattr(watch, "time", type("Clock", (), {"monotonic": lambda: 1e3 * (stage in stages[-1])}))
    options = {"engine": engine, "time_limit": 10, "progress": lambda name, *_: stages.append(name)}
    with pytest.raises(NoTrustworthyResult, match=f"time limit of 10 s ran out while .*{stage}"):
        infer(readings("5 ± 1"), method=Curve(lambda x: x, (-50, 50)), **options)


def test_no_inner_handler_can_swallow_the_limit(ticking):
    def work():
        for _ in range(10):
            with suppress(Exception), watch.watched(100):
                watch.checkpoint()

    with pytest.raises(NoTrustworthyResult, match="time limit of 3 s"), watch.watched(3):
        work()
    watch.checkpoint()


@pytest.mark.parametrize("limit", [0, -1, float("nan")])
def test_a_limit_is_above_zero(limit):
    with pytest.raises(InputError, match="time limit"), watch.watched(limit):
        pass


def test_a_log_gets_a_line_of_progress_only_from_long_work(monkeypatch, capsys):
    monkeypatch.setattr(output, "time", type("Clock", (), {"monotonic": iter([0, 5, 25, 30]).__next__}))
    with output.progress_bar() as progress:
        for done in range(4):
            progress("Drawing", done, 4)
    assert capsys.readouterr().err == "Drawing: 2 of 4, after 25 s\n"
