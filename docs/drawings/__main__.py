import sys
from pathlib import Path

from . import DRAWINGS

for method in sys.argv[1:] or DRAWINGS:
    (Path(__file__).parents[1] / "figures" / f"{method}.svg").write_text(DRAWINGS[method]().svg(), encoding="utf-8")
