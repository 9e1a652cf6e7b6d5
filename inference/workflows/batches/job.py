"""One measurement of a batch, from its inputs to the contents of its files. Whoever runs it writes nothing."""

import hashlib
import json
import threading
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

from threadpoolctl import ThreadpoolController

from ....datasets import InputError, Measurement, data_files
from ...job.plugins import releases_of
from ...job.storage import digest_of, saved_bytes
from ...model import Method
from ...model.errors import NoTrustworthyResult
from ..entry import infer

# PyTensor's settings are global, and a Dask worker may have several threads.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Failure:
    status: Literal["bad input", "no result"]
    message: str


@dataclass(frozen=True)
class Success:
    json: str
    netcdf: bytes


@dataclass(frozen=True)
class Job:
    """`options` are those of `infer`. `fingerprint` is the batch's own, to be matched wherever the job runs.

    `folder` is where the result will lie, which the worker need not be able to reach.
    """

    name: str
    measurement: Measurement
    options: dict[str, Any]
    method: Method | None
    fingerprint: str
    folder: Path
    time_limit: float | None

    def run(self) -> Success | Failure:
        place = self.measurement.place
        try:
            with _ONE_AT_A_TIME, _libraries().limit(limits=1):  # one thread, so that sums round alike everywhere
                return self._infer()
        except InputError as error:
            return Failure("bad input", str(error))
        except NoTrustworthyResult as error:
            return Failure("no result", str(error))
        except Exception as error:  # a fault in one measurement must not cost the others
            return Failure("no result", f"{place}inference failed unexpectedly ({type(error).__name__}: {error}).")

    def _infer(self) -> Success:
        if fingerprint(self.measurement, self.options) != self.fingerprint:
            raise InputError(
                f"{self.measurement.place}the worker sees other data files, or another release of cavitybayes or "
                "of the method. Give every machine the same releases, and the data files at the same paths."
            )
        result = infer(self.measurement, method=self.method, time_limit=self.time_limit, **self.options)
        content = result.to_dict() | {"fingerprint": self.fingerprint}
        return Success(json.dumps(content, indent=1, allow_nan=False) + "\n", saved_bytes(result, self.folder))


def fingerprint(measurement: Measurement, options: dict[str, Any]) -> str:
    """A digest of all that decides a result: the measurement, its data files, the options and the release."""
    files = [digest_of(path) for path in data_files(measurement)]
    releases = _release(), *releases_of(measurement.method).items()
    content = json.dumps([measurement.model_dump(), files, options, *releases], default=_numbers)
    return hashlib.sha256(content.encode()).hexdigest()


def _numbers(value: Any) -> Any:
    """An array or a scikit-rf Network in full, since its text is abridged."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return [value.f, value.s] if hasattr(value, "f") and hasattr(value, "s") else repr(value)


@cache
def _release() -> str:
    return version("cavitybayes")


@cache
def _libraries() -> Any:
    return ThreadpoolController()
