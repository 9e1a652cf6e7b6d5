"""The machinery of a PyMC model, which knows nothing of microwaves. A method binds its `Key`s through a `Scope`."""

from .assembly import Assembly
from .keys import Key
from .method import Method
from .scope import Scope
from .section import Readings, Section

__all__ = ["Assembly", "Key", "Method", "Readings", "Scope", "Section"]
