"""The momenta of the spectator in a three-particle state, as orbits of the little group.

A smooth cutoff H makes the list of momenta finite. It is a function of z = (σ − σ₀)/(σ_threshold − σ₀), where
σ is the squared energy of the other two hadrons and σ₀ = |m1² − m2²|. It rises from 0 at z = 0 to 1 at z = 1.
The value of K3 depends on this choice of cutoff.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from littlegroups import Group, Irrep, little_group
from littlegroups._groups import Vector
from littlegroups._input import InputError
from littlegroups._numbers import Array
from littlegroups._projection import intertwiners

from .._sums import MAX_D, Real
from .channels import ThreeBodyChannel
from .momenta import ball, pair_energy_squared, spectator_radius
from .real_harmonics import harmonic_rotations, real_matrices

# At this z, H is 1.5e-16. Below it, H is set to 0 and σ is kept constant, so that the spectator decouples.
LEAST_Z = 0.01
FULL_Z = 0.99  # from here on, 1 − H is below 1e-43


def z_range(m1: Real, m2: Real) -> tuple[Real, Real]:
    """Return the pair's squared energy σ at z = 0, and the increase of σ from there to threshold."""
    start = abs(m1 * m1 - m2 * m2)
    return start, (m1 + m2) ** 2 - start


def smooth_step(z: Any) -> Any:
    """Return the cutoff H for 0 < z < 1."""
    return np.exp(-np.exp(-1 / (1 - z)) / z)


def cutoff_function(z: Array) -> Array:
    """Return the cutoff H for any real z."""
    return np.where(z > LEAST_Z, smooth_step(np.clip(z, LEAST_Z, FULL_Z)), 0)


class SpectatorOrbit(NamedTuple):
    """The images of one momentum of the spectator under the little group.

    Attributes:
        spectator: The position of the spectator among the three hadrons.
        momentum: One integer momentum of the orbit, in units of 2π/L.
    """

    spectator: int
    momentum: Vector


@lru_cache(maxsize=64)
def _rotation_matrices(group: Group) -> Array:
    """Return the (order, 3, 3) integer matrices of the group's elements."""
    return np.array([element.matrix for element in group.elements])


@lru_cache(maxsize=64)
def _representatives(d: Vector, radius: int) -> Array:
    """Return one momentum from each orbit of the little group of d that lies within the radius."""
    points = ball(radius)
    digits = (2 * radius + 1) ** np.arange(3)
    # Read each image as a number in base 2 × radius + 1, and keep the largest of each orbit.
    highest = np.max([points @ matrix.T @ digits for matrix in _rotation_matrices(little_group(d))], axis=0)
    return points[points @ digits == highest]


def orbits_up_to(
    d: Vector, channel: ThreeBodyChannel, L: Real, masses: Sequence[Real], emax: float
) -> tuple[SpectatorOrbit, ...]:
    """Return the orbits of all spectators whose cutoff H is not zero at the centre-of-mass energy emax.

    L and the three masses may be arrays of samples. An orbit is then included if any sample needs it.
    """
    L, *masses = (np.ravel(numbers) for numbers in np.broadcast_arrays(L, *masses))
    orbits = []
    for choice in {own.spectator: own for own in channel.spectator_choices}.values():
        start, width = z_range(*choice.masses(masses))
        mass, least = masses[choice.spectator], start + LEAST_Z * width
        radius = spectator_radius(d, L, mass, least, emax)
        points = _representatives(d, min(radius, 2 * MAX_D + 1))
        points = points[(pair_energy_squared(d, points, L, mass, emax) > least).any(axis=1)]
        if radius > 2 * MAX_D + 1 or np.abs(d - points).max(initial=0) > MAX_D:
            raise InputError(
                f"up to the energy {emax:.6g}, a pair of {channel} has a momentum past the limit of "
                f"{MAX_D} × 2π/L in a component; the cutoff lets a heavy pair reach that far sooner. Lower "
                "the energy or L, and see that they share one unit with the masses"
            )
        orbits += [SpectatorOrbit(choice.spectator, (x, y, z)) for x, y, z in points.tolist()]
    return tuple(orbits)


class ProjectedOrbit(NamedTuple):
    """The states of one orbit that transform as an irrep.

    Attributes:
        points: The (points, 3) momenta of the orbit.
        vectors: The real coefficients of the states, as [occurrence, row, point, m of the pair].
    """

    points: Array
    vectors: Array


@lru_cache(maxsize=8192)
def project_orbit(irrep: Irrep, momentum: Vector, l: int, parity: int) -> ProjectedOrbit:
    """Project the states of a spectator's orbit and a pair's partial wave l onto an irrep.

    `parity` is the product of the three intrinsic parities, so that the irrep is the physical one.
    """
    matrices = _rotation_matrices(irrep.group)
    points = np.array(list(dict.fromkeys([momentum, *map(tuple, (matrices @ momentum).tolist())])))
    # [element, to, from]
    permutations = (points[None, :, None] == (points @ matrices.transpose(0, 2, 1))[:, None]).all(axis=3)
    return ProjectedOrbit(points, _projected(irrep, l, parity, permutations.tobytes()))


@lru_cache(maxsize=8192)
def _projected(irrep: Irrep, l: int, parity: int, permutations: bytes) -> Array:
    """Project an orbit that the group permutes in this way. Most orbits share their permutations."""
    matrices = _rotation_matrices(irrep.group)
    count = math.isqrt(len(permutations) // len(matrices))
    signs = [parity if element.inversion else 1 for element in irrep.group.elements]
    on_points = np.frombuffer(permutations, bool).reshape(-1, count, count) * np.reshape(signs, (-1, 1, 1))
    action = on_points[:, :, None, :, None] * harmonic_rotations(matrices, l)[:, None, :, None, :]
    vectors, _ = intertwiners(
        real_matrices(irrep) + 0j, action.reshape(len(matrices), count * (2 * l + 1), -1) + 0j
    )
    return vectors.real.reshape(len(vectors), irrep.dim, count, 2 * l + 1)
