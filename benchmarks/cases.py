"""The whole command for each small hard input among the reference files, over that for mori-yig.

Each case in `cases/numbers` may take five times as long, and each new example twice. CPU time is used, so that other
work on the machine does not count. The arguments are patterns under the folder that CAVITYBAYES_REFERENCE names.
"""

import os
import statistics
import sys
from pathlib import Path

from measuring import CAVITYBAYES, cost, show

REFERENCE = Path(os.environ.get("CAVITYBAYES_REFERENCE", Path(__file__).parents[2] / "shared"))
PATTERNS = ["cases/numbers/*/*.toml", "cases/scale/*/*.toml", "examples/series-and-fixtures/*.toml"]

if __name__ == "__main__":
    main_job = statistics.median(cost([*CAVITYBAYES, "infer", "mori-yig"]).seconds for _ in range(5))
    show("mori-yig", main_job, "s of CPU")
    for pattern in sys.argv[1:] or PATTERNS:
        for path in sorted(REFERENCE.glob(pattern)):
            own = cost([*CAVITYBAYES, "infer", path], exits=(0, 2, 3))
            show(f"{path.parent.name}/{path.stem}", own.seconds / main_job, f"×, {own.memory:.0f} MB, exit {own.exit}")
