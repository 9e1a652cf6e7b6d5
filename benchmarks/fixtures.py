"""The laboratory fixtures against `mori-yig`. The split cylinder may take five times as long, in under 1 GB."""

from measuring import CAVITYBAYES, process, seconds, show

from cavitybayes.datasets import load
from cavitybayes.forward_models.split_cylinder import aperture
from cavitybayes.inference import infer

EXAMPLES = ["split-cylinder-ptfe", "hakki-coleman", "tm010-rod", "tm010-rod-perturbation"]


def posterior(name):
    def work():
        aperture.cache_clear()
        infer(load(name))

    work()
    return seconds(work, repeats=5)


def main():
    reference = posterior("mori-yig")
    show("mori-yig: the posterior", reference, "s")
    for name in EXAMPLES:
        show(f"{name}: the posterior, over mori-yig's", posterior(name) / reference, "x")
    command, _ = process([*CAVITYBAYES, "infer", "mori-yig"])
    split, memory = process([*CAVITYBAYES, "infer", EXAMPLES[0]])
    show(f"{EXAMPLES[0]}: the whole command, over mori-yig's", split / command, "x")
    show(f"{EXAMPLES[0]}: peak memory", memory, "MB")


if __name__ == "__main__":
    main()
