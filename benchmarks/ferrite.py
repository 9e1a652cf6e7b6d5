"""The time of each bundled ferrite example, over that of mori-yig: as a command, and within a running process."""

from functools import partial

from measuring import CAVITYBAYES, process, seconds, show

from cavitybayes.datasets import load
from cavitybayes.inference import infer

EXAMPLES = ["three-phase-sphere", "crossed-coil-g26", "crossed-coil-tandem", "fmr-line", "fmr-film"]


def times(name):
    return process([*CAVITYBAYES, "infer", name])[0], seconds(partial(infer, load(name)))


if __name__ == "__main__":
    command, call = times("mori-yig")
    for example in EXAMPLES:
        own_command, own_call = times(example)
        show(f"{example} over mori-yig, the command", own_command / command, "×")
        show(f"{example} over mori-yig, the call to infer", own_call / call, "×")
