"""The plane waves of two hadrons in one irrep, and the Hamiltonian of an exchange between them.

All momenta and masses are in units of 2π/L. A state is labelled by the integer momentum n of the first hadron
and by the component σ of the total spin S. An orbit is a set of n that the little group, and any exchange of
the two hadrons, map to each other.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from littlegroups import Irrep
from littlegroups._groups import coupled_spins, embedding, wigner
from littlegroups._input import InputError
from littlegroups._numbers import Array
from littlegroups._projection import intertwiners

from .channels import Channel
from .exchange_force import Force, harmonics, spin_matrices
from .momenta import ball
from .systems import System
from .waves import Wave, in_orbital_basis

MAX_STATES = 3000  # in one row of the irrep; their Hamiltonian takes half a minute to diagonalise
_MAX_MOMENTUM = 16
_REACHES = (4, 3)  # the largest |p| in units of Λ, which leave errors of 10⁻¹⁰ and 10⁻⁷ Λ² in k²
_ENTRIES_AT_ONCE = 1 << 21


class PlaneWaves(NamedTuple):
    """The states of one total spin that transform as an irrep.

    Attributes:
        S: The total spin.
        points: The (points, 3) momenta n, orbit by orbit.
        firsts: The index of the first point of each orbit.
        sizes: The number of points in each orbit.
        orbits: The number of each state's orbit.
        rows: For each row of the irrep, the sparse ((n, σ), states) matrix of the states' coefficients.
    """

    S: Fraction
    points: Array
    firsts: Array
    sizes: Array
    orbits: Array
    rows: list[Any]


def relative_momenta(points: Array, d: Sequence[int], masses: Sequence[float]) -> tuple[Array, Array]:
    """Return the momentum p of each free pair in its own rest frame, and the weight w of its state."""
    total, (m1, m2) = np.array(d), masses
    first = np.sqrt(m1**2 + (points**2).sum(axis=1))
    second = np.sqrt(m2**2 + ((total - points) ** 2).sum(axis=1))
    elab = first + second
    ecm = np.sqrt(elab**2 - total @ total)
    p = points + np.outer((points @ total / (elab + ecm) - first) / ecm, total)
    p2 = (p**2).sum(axis=1)
    jacobian = elab * np.sqrt((m1**2 + p2) * (m2**2 + p2)) / (first * second * ecm)
    return p, np.sqrt(jacobian / (2 * np.pi) ** 3)


def plane_waves(system: System, irrep: Irrep, masses: Sequence[float], cutoff: float) -> list[PlaneWaves]:
    """Return the states that an exchange with this cutoff needs, for each total spin that has any."""
    (channel,) = system.pairs
    spins = coupled_spins(channel.first.spin, channel.second.spin)
    matrices = np.array([element.matrix for element in irrep.group.elements])
    symmetries = len(np.unique(matrices, axis=0)) * (1 if channel.exchange_sign is None else 2)
    density = 4 * math.pi / 3 * float(sum(2 * S + 1 for S in spins)) * irrep.dim / symmetries
    highest = min(_MAX_MOMENTUM, (MAX_STATES / density) ** (1 / 3))
    limit = next((reach * cutoff for reach in _REACHES if reach * cutoff <= highest), None)
    if limit is None:
        raise InputError(
            f"the cutoff times L is {2 * math.pi * cutoff:.3g}, and the limit in {irrep.name} of "
            f"{system.place} is {2 * math.pi * highest / _REACHES[-1]:.3g}; lower the cutoff, and check its "
            "unit"
        )
    candidates = ball(math.ceil(limit + 1.5 * math.hypot(*system.d)))
    p, _ = relative_momenta(candidates, system.d, masses)
    left = {tuple(n) for n in candidates[(p**2).sum(axis=1) < limit**2].tolist()}
    orbits = []
    for n in sorted(left):
        if n in left:
            images = matrices @ n
            if channel.exchange_sign is not None:
                images = np.vstack([images, system.d - images])
            orbits.append(list(dict.fromkeys(map(tuple, images.tolist()))))
            left.difference_update(orbits[-1])
    found = [_projected(orbits, system, irrep, S, matrices) for S in spins] if orbits else []
    return [own for own in found if len(own.orbits)]


def _projected(
    orbits: list[list[Any]], system: System, irrep: Irrep, S: Fraction, matrices: Array
) -> PlaneWaves:
    from scipy.sparse import block_diag

    (channel,) = system.pairs
    vectors = []
    for orbit in orbits:
        index = {n: k for k, n in enumerate(orbit)}
        images = np.einsum("gij,nj->gni", matrices, orbit).tolist()
        if channel.exchange_sign is not None:
            images.append((np.array(system.d) - orbit).tolist())
        vectors.append(
            _in_orbit(irrep, channel, S, tuple(tuple(index[tuple(n)] for n in own) for own in images))
        )
    sizes = np.array(list(map(len, orbits)))
    return PlaneWaves(
        S=S,
        points=np.concatenate(orbits),
        firsts=np.cumsum(sizes) - sizes,
        sizes=sizes,
        orbits=np.repeat(np.arange(len(orbits)), list(map(len, vectors))),
        rows=[block_diag([own[:, row].T for own in vectors], format="csr") for row in range(irrep.dim)],
    )


@lru_cache(maxsize=1024)
def _in_orbit(irrep: Irrep, channel: Channel, S: Fraction, images: tuple[tuple[int, ...], ...]) -> Array:
    """Return the states of one orbit as (occurrences, rows, (n, σ)).

    `images` has the place of each point's image under each element, and then under any exchange of the
    hadrons. Most orbits share it.
    """
    permutations = np.eye(len(images[0]))[np.array(images)].swapaxes(1, 2)
    if channel.exchange_sign is not None:
        *rotations, swap = permutations
        permutations = rotations @ (np.eye(len(swap)) + channel.exchange_sign * (-1) ** int(S) * swap) / 2
    spins = [wigner(S, channel.parity, g, False) for g in embedding(irrep.group).cover]
    action = np.array([np.kron(*pair) for pair in zip(permutations, spins, strict=True)])
    return intertwiners(irrep.matrices, action)[0]


def hamiltonian(
    basis: PlaneWaves, d: Sequence[int], masses: Sequence[float], force: Force, crossed: bool
) -> Array:
    """Return p² + w U w between the states.

    Summed over the rows of the irrep, every point of an orbit contributes equally. So U is needed only
    between the first point of each orbit and all points.
    """
    p, w = relative_momenta(basis.points, d, masses)
    spins = spin_matrices(basis.S)
    size = spins.shape[1]
    products = np.einsum("iab,jbc->ijac", spins, spins).reshape(9, -1)
    matrix = np.diag((p[basis.firsts] ** 2).sum(axis=1)[basis.orbits]).astype(complex)
    parts = -(-len(basis.firsts) * len(p) * size**2 // _ENTRIES_AT_ONCE)
    for orbits in np.array_split(np.arange(len(basis.firsts)), min(parts, len(basis.firsts))):
        firsts = basis.firsts[orbits]
        q = p[firsts, None] + (p if crossed else -p)
        q2 = (q**2).sum(axis=2)
        shape = np.exp(-(q2 + force.mu**2) / force.cutoff**2) / (q2 + force.mu**2)
        shape *= np.outer(w[firsts] * basis.sizes[orbits] / len(basis.rows), w)
        tensor = (q[..., None] * q[..., None, :]).reshape(-1, 9) * (force.g2 * shape).reshape(-1, 1)
        potential = tensor @ products + np.outer((force.g0 + force.g1 * q2) * shape, np.eye(size))
        potential = potential.reshape(*q2.shape, size, size).swapaxes(1, 2).reshape(len(firsts) * size, -1)
        components = (size * firsts[:, None] + np.arange(size)).ravel()
        for row in basis.rows:
            matrix += row[components].conj().T @ (potential @ row)
    return matrix


def contact_overlaps(
    basis: PlaneWaves,
    system: System,
    irrep: Irrep,
    waves: Sequence[Wave],
    masses: Sequence[float],
    cutoff: float,
) -> Array:
    """Return the overlap of each state with the form factor of each row of the box matrix, at k = 0."""
    p, w = relative_momenta(basis.points, system.d, masses)
    weights = w * np.exp(-(p**2).sum(axis=1) / cutoff**2)
    factors = np.zeros((len(p), int(2 * basis.S) + 1, len(waves)), complex)
    for column, wave in enumerate(waves):
        if wave.S == basis.S:
            coefficients = in_orbital_basis(wave, irrep, system.pairs[0].parity, exact=False)
            factors[:, :, column] = weights[:, None] * harmonics(wave.l, p) @ coefficients
    return basis.rows[0].conj().T @ factors.reshape(basis.rows[0].shape[0], len(waves))
