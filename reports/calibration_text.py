"""A coverage check as plain text."""

from ..inference.workflows.calibration import Calibration
from .symbols import symbol
from .terminal import columns, paragraph, printable


def describe_calibration(calibration: Calibration) -> str:
    truth = "truths drawn from the prior" if calibration.from_prior else "its stated truth"
    head = f"{calibration.method}: {calibration.runs} synthetic measurements from {truth}"
    if calibration.understate != 1:
        head += f", with errors {calibration.understate:g} times as large as stated"
    rows = [
        [
            symbol(name),
            f"{c.coverage:.1%}",
            f"{c.lowest:.1%} to {c.highest:.1%}",
            f"{c.uniformity:.2g}",
            "" if c.ok else "FAILS",
        ]
        for name, c in calibration.quantities.items()
    ]
    table = columns([["", "coverage", "binomial range", "rank p-value", ""], *rows])
    verdict = "cover as they should" if calibration.ok else "do NOT cover as they should"
    failures = f"{calibration.failures} fits failed, and count as misses."
    return printable(
        f"{head}\n\n{table}\n\n" + paragraph(f"The {100 * calibration.prob:g}% intervals {verdict}. {failures}")
    )
