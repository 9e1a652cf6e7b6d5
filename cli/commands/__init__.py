"""Each module is the command of its name. They import PyMC inside `command`, which keeps `--help` quick."""
