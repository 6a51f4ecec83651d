"""The real solid harmonics y_lm = √(4π) r^l Y_lm up to l = 2, for the matrices of three hadrons.

A vector of all of them has y_lm at the index l² + m, with m = 0 … 2l.
"""

import math
from functools import cache, lru_cache

import numpy as np

from littlegroups import Irrep, little_group
from littlegroups._groups import CUBE, REST, Vector
from littlegroups._numbers import Array

from .._sums import OutputBlock, OutputMap, lattice_of, output_map, to_box_axes
from .exchange_force import harmonics

MAX_PAIR_L = 2
_X, _Y, _Z = np.eye(3)
_FORMS = np.array(
    [
        np.outer(_X, _Y),
        np.outer(_Y, _Z),
        np.outer(_X, _Z),
        np.diag([1, -1, 0]) / 2,
        np.diag([-1, -1, 2]) / 12**0.5,
    ]
)
QUADRATIC_FORMS = math.sqrt(15) * (_FORMS + _FORMS.swapaxes(1, 2)) / 2  # y_2m(a) = a · QUADRATIC_FORMS[m] · a
_ROUNDING = 1e-13


def real_harmonics(points: Array) -> Array:
    """Return all y_lm at (n, 3) points, as (n, 9)."""
    quadratic = np.einsum("ni,mij,nj->nm", points, QUADRATIC_FORMS, points)
    return np.column_stack([np.ones(len(points)), math.sqrt(3) * points, quadratic])


@cache
def _sphere() -> tuple[Array, Array]:
    """Return points and weights that average exactly over the sphere, for polynomials up to degree 9."""
    z, weights = np.polynomial.legendre.leggauss(5)
    across = np.outer(np.sqrt(1 - z * z), np.exp(2j * np.pi * np.arange(10) / 10)).ravel()
    return np.column_stack([across.real, across.imag, np.repeat(z, 10)]), np.repeat(weights, 10) / 20


def harmonic_rotations(matrices: Array, l: int) -> Array:
    """Return the matrices D with y_l(g a) = D y_l(a), for (order, 3, 3) rotations or reflections g."""
    if l < 2:
        return matrices.astype(float) if l else np.ones((len(matrices), 1, 1))
    return (
        np.einsum("gia,mij,gjb,nab->gmn", matrices, QUADRATIC_FORMS, matrices, QUADRATIC_FORMS, optimize=True)
        * 2
        / 15
    )


@lru_cache(maxsize=512)
def real_matrices(irrep: Irrep) -> Array:
    """Return real matrices of an irrep without spinors. The levels do not depend on the basis of its rows."""
    matrices = irrep.matrices
    if np.abs(matrices.imag).max() < _ROUNDING:
        return matrices.real
    generic = np.exp(1j * np.add.outer(*[np.sqrt(np.arange(2, 2 + irrep.dim))] * 2) ** 2)
    values, vectors = np.linalg.eig((matrices @ generic @ matrices.swapaxes(1, 2)).mean(axis=0))
    root = vectors * np.sqrt(values) @ np.linalg.inv(vectors)  # of the symmetric matrix S with D S = S D*
    return (np.linalg.inv(root) @ matrices @ root).real


def sorted_frame(frame: Vector) -> Vector:
    """Return the equivalent frame with positive, sorted components."""
    x, y, z = sorted(map(abs, frame))
    return x, y, z


@lru_cache(maxsize=4096)
def pair_outputs(frame: Vector, lmax: int, size: int) -> OutputMap:
    """Return the map to Σ_js (q²)^((l+l'−j)/2) Z_js ∫ y_lm y_l'm' Y*_js / γ, as a (size, size) matrix.

    It has the entries up to lmax. The sums run in the `sorted_frame`, and the harmonics are turned to match.
    """
    lattice, count = lattice_of(sorted_frame(frame), CUBE), (lmax + 1) ** 2
    turn = next(g.matrix for g in little_group(REST).elements if tuple(g.matrix @ lattice.d) == frame)
    points, weights = _sphere()
    y, l = real_harmonics(points @ turn.T)[:, :count], np.sqrt(np.arange(count)).astype(int)
    entries = np.add.outer(size * np.arange(count), np.arange(count))
    blocks = []
    for j in range(2 * lmax + 1):
        gaunt = np.einsum("n,na,nb,ns->abs", weights, y, y, harmonics(j, points).conj()) * math.sqrt(
            4 * math.pi
        )
        on_components = (gaunt @ to_box_axes(lattice, 2 * lmax)[j * j : (j + 1) ** 2][::-1]).real
        on_components[np.abs(on_components) < _ROUNDING] = 0
        for power in range(lmax + 1):
            own = l[:, None] + l == j + 2 * power
            blocks.append(OutputBlock(entries[own], on_components[own], power))
    return output_map(lattice, 2 * lmax, size * size, blocks, per_volume=True)
