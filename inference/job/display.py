"""How a result, comparison or plan prints. Reports depend on this layer, so the package's metadata names them."""

from importlib.metadata import entry_points

from ..model.findings import reconcile


def render(subject: object, form: str) -> str:
    return str(entry_points(group="cavitybayes.display")[form].load()(subject))


class Printed:
    """Prints as the terminal shows it. A dataclass must set `repr=False` to keep this."""

    def __repr__(self) -> str:
        return render(self, "text")


class Reported(Printed):
    """A record with `findings`, whose `warnings` are their first level."""

    def __post_init__(self) -> None:
        reconcile(self)
