"""What the tests' own process would hide: workers that start from the command, and what libraries print."""

import json

from own_process import run_command


def test_calibrate_starts_its_workers_from_the_command():
    done = run_command("calibrate", "loss-partition", "--runs", 20, "--workers", 2, "--json")
    said = [line for line in done.stderr.splitlines() if not line.startswith("Simulating")]
    assert (done.returncode, said) == (0, [])
    assert json.loads(done.stdout)["runs"] == 20
