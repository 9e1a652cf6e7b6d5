"""Run every benchmark, or those named, one after another."""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent

if __name__ == "__main__":
    every = sorted(path.stem for path in HERE.glob("*.py") if path.stem not in ("run", "measuring"))
    for name in sys.argv[1:] or every:
        print(f"\n== {name}", flush=True)
        subprocess.run([sys.executable, HERE / f"{name}.py"], check=True)
