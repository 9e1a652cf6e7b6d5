"""Each reading's resonance, as tensors of the model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pytensor.tensor as pt

from .....forward_models.axisymmetric import NoSuchMode
from .....forward_models.axisymmetric.case import FLOOR, Case
from .....forward_models.axisymmetric.surrogate import Surrogate
from .....forward_models.graph import Tensor
from ....model.errors import NoTrustworthyResult
from ....model.scope import Scope
from ....model.section import stack
from .. import fixture
from . import checks, section
from .inversion import Inversion
from .setting import Setting, State, states_of
from .surrogates import surrogates_for


@dataclass(frozen=True)
class Resonances:
    """Vectors over the readings, for perfect walls and lossless materials. `filling` has one for each loss."""

    settings: Sequence[Setting]
    frequency: Tensor
    wall_loss_per_skin_depth: Tensor
    filling: dict[str, Tensor]

    def tangent(self, name: str) -> Tensor:
        return stack([setting.tangents.get(name, 0.0) for setting in self.settings])

    def of_sample(self, values: Tensor) -> Tensor:
        """A vector's elements for the readings of the sample itself."""
        held = [setting.reading.raw("sample", "loaded", use=False) for setting in self.settings]
        return values[np.flatnonzero([str(word).strip().lower() == "loaded" for word in held])]

    def material_loss(self, power: int = 1) -> Tensor:
        """The materials' part of 1/Q, or the like sum over a power of their loss tangents."""
        lossy = [name for name in self.filling if any(name in setting.tangents for setting in self.settings)]
        return sum(self.filling[name] * self.tangent(name) ** power for name in lossy)


def resonate(
    scope: Scope, settings: Sequence[Setting], loose: Mapping[str, float], lossy: bool, leak_remedy: str = ""
) -> Resonances:
    """A model for inference gets surrogates, and one for simulation gets the solver itself on its finest mesh.

    `loose` names the values that differ between like samples, and the relative reach that a surrogate gives them.
    """
    states = states_of(settings, loose)
    inversion = Inversion(scope.assembly, states)
    checks.require_fit(scope, states, inversion.points(inversion.stated))
    models: Sequence[Case | Surrogate] = [state.case for state in states]
    if not scope.assembly.simulates:
        try:
            surrogates, points = surrogates_for(inversion, loose)
            examined = checks.examine(scope, states, surrogates, points, leak_remedy)
        except NoSuchMode as error:
            raise NoTrustworthyResult(
                f"{scope.source.place}The fixture's fields cannot be solved: {error}. Check the sizes and their units."
            ) from None
        section.record(scope, examined)
        models = surrogates
    errors: dict[Surrogate, Tensor] = {}
    parts, order = [], []
    for model in dict.fromkeys(models):
        members = [state for state, own in zip(states, models, strict=True) if own == model]
        points_of_members = pt.stack([pt.stack(state.tensors) for state in members], axis=1)
        parts.append(model.graph(points_of_members))
        order += members
        if isinstance(model, Surrogate):
            parts[-1] += _error(scope, model, errors, lossy, states, models)[:, None]
            checks.audit(scope, model, points_of_members)
    column = {id(setting): index for index, state in enumerate(order) for setting in state.settings}
    outputs = (pt.exp(pt.concatenate(parts, axis=1)) - FLOOR).T[np.array([column[id(each)] for each in settings])].T
    filling = {loss.name: outputs[row] for row, loss in enumerate(settings[0].fixture.losses, 2)}
    return Resonances(settings, outputs[0], outputs[1], filling)


def _error(
    scope: Scope,
    surrogate: Surrogate,
    known: dict[Surrogate, Tensor],
    lossy: bool,
    states: Sequence[State],
    models: Sequence[Case | Surrogate],
) -> Tensor:
    """What the polynomial and the mesh may get wrong in each output, as lines of the budget."""
    if surrogate not in known:
        number, errors = list(dict.fromkeys(models)).index(surrogate) + 1, surrogate.errors + 1e-12
        called = states[models.index(surrogate)].reading.called
        whose, suffix = f" ({called})" if called else "", f"_{number}" if number > 1 else ""
        of_frequency = np.arange(len(errors)) == 0
        error = of_frequency * fixture.model_error(scope, f"solver{suffix}", errors[0], f"field solver{whose}")
        if lossy:
            worst, label = errors[1:].max(), f"field solver's losses{whose}"
            error += ~of_frequency * errors / worst * fixture.model_error(scope, f"solver_loss{suffix}", worst, label)
        known[surrogate] = error + (
            _error(scope, surrogate.base, known, lossy, states, models) if surrogate.base else 0
        )
    return known[surrogate]
