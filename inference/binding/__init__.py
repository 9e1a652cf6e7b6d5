"""From a measurement to a PyMC model. A method declares its `Key`s and binds them through a `Scope`."""

from .assembly import Assembly
from .build import assemble, bind
from .keys import Key, Method
from .scope import Scope
from .section import Readings, Section

__all__ = ["Assembly", "Key", "Method", "Readings", "Scope", "Section", "assemble", "bind"]
