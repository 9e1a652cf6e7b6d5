"""The time to infer each method's template and each bundled measurement, over that of mori-yig.

The split cylinder may take five times as long; the source papers' methods, twice as long.
"""

import warnings
from functools import partial

from measuring import CAVITYBAYES, process, ratio, seconds, show

warnings.simplefilter("ignore", FutureWarning)

from cavitybayes.datasets import bundled, load, loads, template  # noqa: E402
from cavitybayes.inference import infer  # noqa: E402
from cavitybayes.inference.job.lookup import method_names  # noqa: E402

if __name__ == "__main__":
    call = partial(infer, load("mori-yig"))
    show("mori-yig, the call to infer", seconds(call, 5), "s")
    for name in method_names():
        show(f"template {name}, the call", ratio(partial(infer, loads(template(name))), call, 3), "×")
    for name in bundled():
        show(f"{name}, the call", ratio(partial(infer, load(name)), call), "×")
        own, reference = (process([*CAVITYBAYES, "infer", source], 1)[0] for source in (name, "mori-yig"))
        show(f"{name}, the whole command", own / reference, "×")
