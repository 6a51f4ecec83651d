"""The zeta functions Z_lm, and the normalised functions w_lm of arXiv:1206.4141."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from littlegroups import Geometry
from littlegroups._groups import REST, FrameLike
from littlegroups._input import InputError, shown, whole_number
from littlegroups._numbers import Array

from .evaluation import MAX_L, ROUNDING, OutputBlock, OutputMap, evaluate, output_map
from .harmonics import to_box_axes
from .lattices import MomentumLattice, checked_frame, lattice_of, pair_geometry
from .reals import Real, extremes, finite

Direction = Sequence[ArrayLike] | Array  # (dq2, dgamma, dalpha)


@lru_cache(maxsize=1024)
def zeta_outputs(lattice: MomentumLattice, lmax: int, only: int | None) -> OutputMap:
    """Return the map to all Z_lm up to lmax, or to the single one whose index l² + l + m is `only`."""
    coefficients = to_box_axes(lattice, lmax)
    if only is not None:
        coefficients = coefficients[[only]]
    size = len(coefficients)
    block = OutputBlock(np.arange(size), coefficients, power=0)
    return output_map(lattice, lmax, size, [block], per_volume=False)


def _lattice(d: FrameLike, geometry: Geometry | None) -> MomentumLattice:
    return lattice_of(checked_frame(d), pair_geometry(geometry))


def _zeta(
    lmax: int,
    only: int | None,
    q2: ArrayLike,
    lattice: MomentumLattice,
    gamma: ArrayLike,
    alpha: ArrayLike,
    direction: Direction | None,
    workers: int,
) -> Array:
    """Check a user's arguments, and return the `zeta_outputs` or their derivatives as (..., outputs)."""
    squared, boost = finite(q2, "q2"), finite(gamma, "gamma")
    if not any(lattice.total):
        _, largest_boost = extremes(abs(boost - 1))
        if largest_boost > 0:
            raise InputError("gamma is 1 at rest; give the frame d as well")
    pole_distance = ROUNDING * (1 + abs(squared))
    inputs = [squared, boost, finite(alpha, "alpha"), pole_distance]
    if direction is not None:
        if not hasattr(direction, "__len__") or len(direction) != 3:
            raise InputError(f"derivative must be a direction (dq2, dgamma, dalpha), not {shown(direction)}")
        inputs += [finite(x, "derivative") for x in direction]
    return evaluate(zeta_outputs(lattice, lmax, only), inputs, workers)[-1]  # the derivative, if there is one


def zlm_all(
    lmax: int,
    q2: ArrayLike,
    d: FrameLike = REST,
    gamma: ArrayLike = 1.0,
    alpha: ArrayLike = 1.0,
    *,
    derivative: Direction | None = None,
    workers: int = 1,
    geometry: Geometry | None = None,
) -> Array:
    """Return the zeta functions Z_lm(1; q²) for all l ≤ lmax.

    They are the analytic continuation to s = 1 of Σ_z |z|^l Y_lm(z)/(z² − q²)^s. The sum runs over
    z = γ⁻¹ (n − Δ/2) for all integer vectors n, where Δ = αd, and γ⁻¹ shortens only the component along d.
    The arguments q2, gamma and alpha broadcast, and `kinematics` computes them from an energy.

    Args:
        lmax: The highest l, at most 20.
        q2: The squared momentum q² = (kL/2π)², from −10⁴ to 200.
        d: The frame, an integer vector with components up to 10.
        gamma: The boost factor γ, from 1 to 20. It must be 1 at rest.
        alpha: The factor α = 1 + (m1² − m2²)/E², which is 1 for equal masses.
        derivative: A direction (dq2, dgamma, dalpha). If it is given, the result is the derivative along it
            in place of the value. With `kinematics(...).slopes`, that is dZ/d(ecm).
        workers: The number of threads, or −1 for all cores.
        geometry: The sides of the box and the two particles' twists. Then Δ = α (d + t₁ + t₂), and the sum
            runs over z = γ⁻¹ (n + t₁ − Δ/2)/sides. The result is not divided by the volume.

    Returns:
        A complex array of shape (..., (lmax+1)²), with Z_lm at the index l² + l + m. An entry that lies on a
        pole is NaN, but scalar arguments on a pole raise an `InputError`.

    Examples:
        >>> zlm_all(2, [0.3, 0.4], d=(0, 0, 1), gamma=1.1).shape
        (2, 9)
    """
    lmax = whole_number(lmax, "lmax", 0, MAX_L)
    return _zeta(lmax, None, q2, _lattice(d, geometry), gamma, alpha, derivative, workers)


def zlm(
    l: int,
    m: int,
    q2: ArrayLike,
    d: FrameLike = REST,
    gamma: ArrayLike = 1.0,
    alpha: ArrayLike = 1.0,
    *,
    derivative: Direction | None = None,
    workers: int = 1,
    geometry: Geometry | None = None,
) -> Any:
    """Return one zeta function Z_lm(1; q²), with 0 ≤ l ≤ 20 and −l ≤ m ≤ l.

    `zlm_all` defines the function and describes the other arguments. The result is a complex number, or an
    array with the common shape of q2, gamma and alpha.

    Examples:
        >>> print(f"{zlm(0, 0, 0.3).real:.10f}")
        -1.7687642916
    """
    l = whole_number(l, "l", 0, MAX_L)
    only = l * l + l + whole_number(m, "m", -l, l)
    values = _zeta(l, only, q2, _lattice(d, geometry), gamma, alpha, derivative, workers)[..., 0]
    return values[()]  # a scalar, if the arguments are


def inverse_q(q2: Real) -> Any:
    """Return 1/q, with q = +i|q| below threshold. At q² = 0 an array gets NaN, and a float is an error."""
    if isinstance(q2, float):
        if q2 == 0:
            raise InputError(
                "w_lm and M are infinite at threshold, q² = 0; Z_lm and M.scaled are finite there"
            )
        return 1 / cmath.sqrt(q2)
    modulus = np.sqrt(np.where(q2 == 0, np.nan, np.abs(q2)))
    return np.where(q2 < 0, -1j, 1) * (1 / modulus)


def wlm(
    l: int,
    m: int,
    q2: ArrayLike,
    d: FrameLike = REST,
    gamma: ArrayLike = 1.0,
    alpha: ArrayLike = 1.0,
    *,
    geometry: Geometry | None = None,
) -> Any:
    """Return w_lm = Z_lm / (π^(3/2) √(2l+1) γ q^(l+1)), as defined in arXiv:1206.4141.

    Below threshold, q = +i|q|. In a box with other sides, the result is also divided by their product. The
    arguments and the shape of the result are those of `zlm`.
    """
    values = zlm(l, m, q2, d, gamma, alpha, geometry=geometry) / _lattice(d, geometry).volume
    values = values / (math.pi**1.5 * math.sqrt(2 * l + 1) * finite(gamma, "gamma"))
    return values * inverse_q(finite(q2, "q2")) ** (l + 1)
