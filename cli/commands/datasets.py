from ...datasets import bundled, load


def command() -> None:
    """List the bundled measurements."""
    width = max(map(len, bundled()))
    for name in bundled():
        measurement = load(name)
        print(f"{name:{width}}  {measurement.title} ({measurement.method}{', synthetic' * measurement.is_synthetic})")
