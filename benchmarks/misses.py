"""How often an interval misses the truth and nothing says why, on readings that the fitted model did not make.

Name modules of `families/`, or single families, to run only those. A family's figure is that of its worst result.
"""

import argparse
import gc
import re
import sys
import time
import warnings
from collections import Counter
from importlib import import_module
from pkgutil import iter_modules

import families
import numpy as np

warnings.simplefilter("ignore", FutureWarning)

from cavitybayes.datasets import InputError  # noqa: E402
from cavitybayes.inference import NoTrustworthyResult, infer  # noqa: E402

MOST_MISSES, MOST_ALARMS = 0.07, 0.05


def outcome(family, run):
    """The results whose truth is missed, whether the cause is named, and the warnings' codes or the refusal."""
    measurement, truth = family.draw(np.random.default_rng([run, *family.name.encode()]))
    try:
        result = infer(measurement, draws=2000, seed=run, time_limit=None)
    except (InputError, NoTrustworthyResult) as error:
        return list(truth), bool(family.refusal and re.search(family.refusal, str(error))), [f"refused: {error}"]
    excuses = {"warning": family.warnings, "assumption": family.assumptions, "note": ()}
    named = any(finding.code in excuses[finding.level] for finding in result.findings)
    outside = [name for name, value in truth.items() if not covers(result.signed.get(name), value)]
    return outside, named, [finding.code for finding in result.findings if finding.level == "warning"]


def covers(summary, value):
    return summary is not None and bool(np.all((np.array(summary.lower) <= value) & (value <= np.array(summary.upper))))


def measure(family, runs, verbose):
    """Print the family's figures, and return whether they meet the targets."""
    outside, missed, told, alarms, start = Counter(), Counter(), Counter(), 0, time.process_time()
    for done, run in enumerate(runs, 1):
        wrong, named, said = outcome(family, run)
        outside.update(wrong)
        missed.update([] if named else wrong)
        told.update({text.partition(":")[0] for text in said})
        alarms += bool(said)
        if verbose and ((wrong and not named) or (said and family.clean)):
            print(f"  run {run}: outside {wrong}, said {said}", flush=True)
        if done % 50 == 0 or done == len(runs):
            worst, worst_outside = (max(counts.values(), default=0) / done for counts in (missed, outside))
            print(
                f"{family.name}: {done} runs, misses {worst:.1%} {dict(missed)}, outside or refused {worst_outside:.1%}"
                f", warned or refused {alarms / done:.1%} {dict(told)}, {time.process_time() - start:.0f} CPU s",
                file=sys.stdout if done == len(runs) else sys.stderr,
                flush=True,
            )
    return worst <= MOST_MISSES and not (family.clean and alarms > MOST_ALARMS * len(runs))


def chosen(names):
    modules = [module.name for module in iter_modules(families.__path__)]
    return [
        family
        for module in (names if names and set(names) <= set(modules) else modules)
        for family in getattr(import_module(f"families.{module}"), "FAMILIES", [])
        if not names or module in names or family.name in names
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--first", type=int, default=0, help="the first run's number, which is its seed")
    parser.add_argument("--verbose", action="store_true", help="list each miss and false alarm")
    options = parser.parse_args()
    gc.set_threshold(200_000, 50, 100)  # as the command line does
    if not (wanted := chosen(options.names)):
        parser.error("no family has that name")
    numbers = range(options.first, options.first + options.runs)
    if failed := [family.name for family in wanted if not measure(family, numbers, options.verbose)]:
        print(f"Short of the targets: {', '.join(failed)}")
