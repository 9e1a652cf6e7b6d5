"""The sample's permittivity and permeability, as the low-loss methods infer and report them."""

from dataclasses import dataclass

from ....forward_models.graph import Tensor, as_float
from ...model.scope import Scope

LOSS_RANGE = (0.0, 0.1)


@dataclass(frozen=True)
class Response:
    """The real part and the loss tangent of ε or μ."""

    real: Tensor
    tan_delta: Tensor


def loss_tangent(scope: Scope, name: str, between: tuple[float, float] = LOSS_RANGE) -> Tensor:
    tangent = scope.unknown(name, between, loss=True, start=0.0)
    scope.report(name, tangent, loss=name)
    return tangent


def permittivity(
    scope: Scope,
    lossy: bool,
    between: tuple[float, float] = (1.0, 100.0),
    loss_between: tuple[float, float] = LOSS_RANGE,
) -> Response:
    """`lossy` says whether any reading sees the loss."""
    return _response(scope, "eps", "tan_delta_e", between, loss_between, lossy)


def permeability(
    scope: Scope, lossy: bool, between: tuple[float, float] = (0.1, 5.0), loss_between: tuple[float, float] = LOSS_RANGE
) -> Response:
    """With `mu_real = 1` the sample is non-magnetic, unless the measurement asks about `tan_delta_m`."""
    stated = scope.measurement.unknowns
    asked = "tan_delta_m" in stated or any(claim.quantity == "tan_delta_m" for claim in scope.measurement.claims)
    if lossy and stated.get("mu_real") in (1, "1") and not asked:
        lossy = False
        scope.fix("tan_delta_m", 0.0, "because mu_real = 1")
    response = _response(scope, "mu", "tan_delta_m", between, loss_between, lossy)
    scope.report("chi_real", response.real - 1, detail=True)
    if "tan_delta_m" in scope.assembly.reports:
        scope.report("chi_imag", response.real * response.tan_delta, loss="tan_delta_m", detail=True)
    return response


def warn_if_lossy(scope: Scope, tangent: Tensor, limit: float, remedy: str) -> None:
    """For a model in which losses enter to first order."""
    scope.warn_if(
        tangent > limit, "The loss tangent may be too large for this low-loss model.", "loss-too-high", remedy
    )


def _response(
    scope: Scope,
    symbol: str,
    tangent_name: str,
    between: tuple[float, float],
    loss_between: tuple[float, float],
    lossy: bool,
) -> Response:
    real = scope.unknown(f"{symbol}_real", between, positive=True)
    scope.report(f"{symbol}_real", real)
    if not lossy and tangent_name not in scope.measurement.unknowns:
        return Response(real, as_float(0.0))
    tangent = loss_tangent(scope, tangent_name, loss_between)
    if tangent_name in scope.assembly.reports:
        scope.report(f"{symbol}_imag", real * tangent, loss=tangent_name, detail=True)
    return Response(real, tangent)
