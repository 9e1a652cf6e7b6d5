"""Commands as users run them. In the tests' own process, imports, warnings, clients and crashes would all be shared."""

import subprocess
import sys

_MAIN = "from cavitybayes.cli import main; main()"  # what the installed script does


def run_command(*arguments, largest_file=None, **options):
    """`largest_file` makes any write beyond that many bytes fail, as on a full disk."""
    limit = (
        f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({largest_file},) * 2); " if largest_file else ""
    )
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    command = [sys.executable, "-P", "-B", "-c", limit + _MAIN, *map(str, arguments)]
    return subprocess.run(command, encoding="utf-8", timeout=600, **streams | options)
