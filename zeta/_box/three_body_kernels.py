"""The compiled parts of the three-particle box matrix: the kinematics of the pairs, and F and G.

A level search asks for a few energies at a time, where NumPy's overhead would be most of the cost. An energy
may have a tiny imaginary part, which passes through every step and gives the derivative.

Numba is slow to load, so this module is imported at first use. Numba's cache does not notice a change in
`spectators.py`, so delete `__pycache__` after editing the cutoff there.
"""

import math
from typing import Any

import numpy as np

from littlegroups._numbers import Array

from .._sums import LIMITS, ROUNDING, entry_point, inner, momentum_squared
from .real_harmonics import QUADRATIC_FORMS
from .spectators import FULL_Z, LEAST_Z, smooth_step, z_range

# The columns of `orbits`: the indices of the three hadrons' masses; the spectator's and the pair's n²; the
# number of harmonics that the pair needs; and the ranges of the orbit's points and of its rows.
SPECTATOR, FIRST, SECOND, SQUARE, PAIR_SQUARE, HARMONICS, POINTS, END_OF_POINTS, ROWS, END_OF_ROWS = range(10)
# The columns of `rows`: the index among the `spectator_choices`, and the l of the pair.
CHOICE, WAVE = range(2)
# The first axis of `pairs`: √σ (constant where H vanishes); H; k²; the spectator's ω; and the total energy.
ENERGY, CUTOFF, K2, OMEGA, ELAB = range(5)

# Below this H the pair is so far below threshold that its boost matters only as exp(−γ |q| L).
_FAINT = 1e-6
_HIGHEST_GAMMA = LIMITS["gamma"][1]
_UNUSED_Q2 = -100.0  # where H vanishes, Z_00 is not needed, and it is cheapest far below threshold

_z_range, _momentum_squared, _smooth_step = inner(z_range), inner(momentum_squared), inner(smooth_step)


@inner
def _cutoff(z: Any) -> Any:
    """Return the cutoff H(z) for z > 0."""
    if z.real >= FULL_Z:
        return 1.0
    return _smooth_step(z)


@entry_point
def fill_pairs(ecm: Array, scales: Array, orbits: Array, d2: int, pairs: Array, inputs: Array) -> None:
    """Compute the kinematics of the pair for each orbit and energy.

    Args:
        ecm: The (energies,) centre-of-mass energies.
        scales: The three masses and L, as (4, energies).
        orbits: The (orbits, 10) integers whose columns are named above.
        d2: The squared total momentum d².
        pairs: Receives the quantities that are named above, as (5, orbits, energies).
        inputs: Receives the arguments of the pair's zeta function, as (orbits, energies, inputs).
    """
    for k in range(len(orbits)):
        orbit = orbits[k]
        for n in range(len(ecm)):
            mass, m1, m2 = scales[orbit[SPECTATOR], n], scales[orbit[FIRST], n], scales[orbit[SECOND], n]
            unit2 = (2 * math.pi / scales[-1, n]) ** 2
            elab = np.sqrt(ecm[n] * ecm[n] + unit2 * d2)
            omega = math.sqrt(mass * mass + unit2 * orbit[SQUARE])
            sigma = (elab - omega) * (elab - omega) - unit2 * orbit[PAIR_SQUARE]
            start, width = _z_range(m1, m2)
            is_within = sigma.real > start + LEAST_Z * width and elab.real > omega
            H = _cutoff((sigma - start) / width) if is_within else 0.0
            sigma = sigma if is_within else start + LEAST_Z * width
            energy = np.sqrt(sigma)
            k2 = _momentum_squared(energy, m1, m2)
            pairs[ENERGY, k, n], pairs[CUTOFF, k, n], pairs[K2, k, n] = energy, H, k2
            pairs[OMEGA, k, n], pairs[ELAB, k, n] = omega, elab

            q2 = k2 / unit2 if is_within else _UNUSED_Q2
            gamma = np.sqrt(1 + unit2 * orbit[PAIR_SQUARE] / sigma) if is_within else 1.0
            gamma = _HIGHEST_GAMMA if H.real < _FAINT and gamma.real > _HIGHEST_GAMMA else gamma
            alpha = 1 + (m1 - m2) * (m1 + m2) / sigma
            row = inputs[k, n]
            row[0], row[1], row[2] = q2.real, gamma.real, alpha.real
            row[3] = ROUNDING * (1 + orbit[PAIR_SQUARE] + sigma.real / unit2)
            if len(row) > 4:
                row[4], row[5], row[6] = q2.imag, gamma.imag, alpha.imag


@inner
def _root_c(pairs: Array, orbit: int, n: int, L: float) -> Any:
    """Return √c, by which the rows and the columns of a spectator are divided."""
    return 1 / np.sqrt(16 * math.pi * pairs[OMEGA, orbit, n] * pairs[ENERGY, orbit, n] * L**3)


@inner
def _fill_harmonics(
    other: Array, omega: Any, pair: Array, energy: Any, sign: float, count: int, y: Array
) -> None:
    """Fill y[1:count] with the harmonics of ± another spectator's momentum in the rest frame of a pair.

    The pair has the momentum `pair`, and the energy `energy` at rest. The unit is 2π/L.
    """
    moving = np.sqrt(energy * energy + pair[0] ** 2 + pair[1] ** 2 + pair[2] ** 2)
    boost = (
        (pair[0] * other[0] + pair[1] * other[1] + pair[2] * other[2]) / (energy + moving) - omega
    ) / energy
    for i in range(3):
        y[1 + i] = sign * math.sqrt(3) * (other[i] + boost * pair[i])
    for m in range(count - 4):
        form = QUADRATIC_FORMS[m]
        squares = form[0, 0] * y[1] * y[1] + form[1, 1] * y[2] * y[2] + form[2, 2] * y[3] * y[3]
        y[4 + m] = (
            squares + 2 * (form[0, 1] * y[1] * y[2] + form[1, 2] * y[2] * y[3] + form[0, 2] * y[1] * y[3])
        ) / 3


@inner
def _fill_overlaps(orbit: Array, rows: Array, vectors: Array, point: int, y: Array, overlaps: Array) -> None:
    """Fill [row of B, row of the irrep] with the overlaps of an orbit's states with y at one point."""
    for row in range(orbit[ROWS], orbit[END_OF_ROWS]):
        l = rows[row, WAVE]
        for alpha in range(vectors.shape[1]):
            total = vectors[row, alpha, point, 0] * y[l * l]
            for m in range(1, 2 * l + 1):
                total += vectors[row, alpha, point, m] * y[l * l + m]
            overlaps[row, alpha] = total


@entry_point
def add_exchanges(
    scales: Array,
    orbits: Array,
    rows: Array,
    points: Array,
    vectors: Array,
    pairs: Array,
    factors: Array,
    signs: Array,
    B: Array,
) -> None:
    """Subtract G from the upper triangle of B, which is (energies, n, n).

    G commutes with the group. So, summed over the rows of the irrep, the first point of an orbit accounts
    for the whole orbit.

    Args:
        scales: The three masses and L, as (4, energies).
        orbits: The table of orbits.
        rows: The table of the rows that belong to pairs.
        points: The momenta of the spectator and of its pair at all points, as (points, 2, 3).
        vectors: The states, as [row of B, row of the irrep, point within the orbit, m].
        pairs: The result of `fill_pairs`.
        factors: The factor from flavour between each two choices.
        signs: By the positions of two spectators: +1 or −1 if the second is the first or the second member
            of the first one's pair, and 0 if it is neither.
        B: The matrices.
    """
    dim = vectors.shape[1]
    y, left, right = (
        np.ones(9, B.dtype),
        np.empty((len(rows), dim), B.dtype),
        np.empty((len(rows), dim), B.dtype),
    )
    for n in range(len(B)):
        L = scales[-1, n]
        unit = 2 * math.pi / L
        legs = [
            pairs[CUTOFF, a, n] / (2 * pairs[OMEGA, a, n] * L**3 * _root_c(pairs, a, n, L))
            for a in range(len(orbits))
        ]
        for a in range(len(orbits)):
            for b in range(a, len(orbits)):
                one, other = orbits[a], orbits[b]
                sign, both = signs[one[SPECTATOR], other[SPECTATOR]], legs[a] * legs[b]
                if (
                    sign == 0
                    or both == 0
                    or one[ROWS] == one[END_OF_ROWS]
                    or other[ROWS] == other[END_OF_ROWS]
                ):
                    continue
                both *= (one[END_OF_POINTS] - one[POINTS]) / dim
                mass = (
                    scales[one[FIRST], n] + scales[one[SECOND], n] - scales[other[SPECTATOR], n]
                )  # exchanged
                energy = pairs[ELAB, a, n] - pairs[OMEGA, a, n] - pairs[OMEGA, b, n]
                p = points[one[POINTS]]
                for point in range(other[END_OF_POINTS] - other[POINTS]):
                    k = points[other[POINTS] + point]
                    square = (p[1, 0] - k[0, 0]) ** 2 + (p[1, 1] - k[0, 1]) ** 2 + (p[1, 2] - k[0, 2]) ** 2
                    gap = energy * energy - square * unit * unit - mass * mass
                    propagator = both / gap if gap != 0 else math.nan
                    if one[HARMONICS] > 1:
                        _fill_harmonics(
                            k[0],
                            pairs[OMEGA, b, n] / unit,
                            p[1],
                            pairs[ENERGY, a, n] / unit,
                            sign,
                            one[HARMONICS],
                            y,
                        )
                    _fill_overlaps(one, rows, vectors, 0, y, left)
                    if other[HARMONICS] > 1:
                        reverse = signs[other[SPECTATOR], one[SPECTATOR]]
                        _fill_harmonics(
                            p[0],
                            pairs[OMEGA, a, n] / unit,
                            k[1],
                            pairs[ENERGY, b, n] / unit,
                            reverse,
                            other[HARMONICS],
                            y,
                        )
                    _fill_overlaps(other, rows, vectors, point, y, right)
                    for i in range(one[ROWS], one[END_OF_ROWS]):
                        for j in range(max(i, other[ROWS]), other[END_OF_ROWS]):
                            total = left[i, 0] * right[j, 0]
                            for alpha in range(1, dim):
                                total += left[i, alpha] * right[j, alpha]
                            B[n, i, j] -= factors[rows[i, CHOICE], rows[j, CHOICE]] * propagator * total


@inner
def _fill_frame(point: Array, pair: Array, step: float, total: float, frame: Array) -> None:
    """Fill the rows of `frame` with five four-vectors.

    They are the three spatial axes of the pair's rest frame, and the momenta over M of the spectator and of
    the pair. `total` is M, and `step` is 2π/LM.
    """
    energy = pair[ENERGY] / total
    frame[3, 0], frame[4, 0] = pair[OMEGA] / total, (pair[ELAB] - pair[OMEGA]) / total
    for i in range(3):
        frame[3, 1 + i], frame[4, 1 + i] = step * point[0, i], step * point[1, i]
    for i in range(3):
        frame[i, 0] = frame[4, 1 + i] / energy
        for j in range(3):
            frame[i, 1 + j] = (i == j) + frame[i, 0] * frame[4, 1 + j] / (frame[4, 0] + energy)


@inner
def _fill_columns(
    masses: Array, orbit: Array, point: Array, pair: Array, odd: int, frame: Array, V: Array
) -> None:
    """Fill the tensor's part of V[column, harmonic] at one point. `pair` is one column of `pairs`."""
    total = masses[0] + masses[1] + masses[2]
    step = 2 * math.pi / masses[-1] / total
    _fill_frame(point, pair, step, total, frame)
    axes, spectator, both = frame[:3], frame[3], frame[4]
    for mu in range(4):
        if len(V) == 5 and orbit[SPECTATOR] == odd:
            V[1 + mu, :] = 0
            V[1 + mu, 0] = spectator[mu]
        elif len(V) == 5:
            V[1 + mu, 0] = (
                both[mu] * (1 + (masses[odd] ** 2 - masses[orbit[SPECTATOR]] ** 2) / pair[ENERGY] ** 2) / 2
            )
            for i in range(3):
                V[1 + mu, 1 + i] = axes[i, mu] * step * (1 if orbit[FIRST] == odd else -1) / math.sqrt(3)
        for nu in range(4 if len(V) > 5 else 0):
            column = V[1 + 4 * mu + nu]
            column[:] = 0
            column[0] = spectator[mu] * spectator[nu] + both[mu] * both[nu] / 2
            for i in range(3):
                column[0] += 2 / 3 * pair[K2] / total**2 * axes[i, mu] * axes[i, nu]
                for j in range(3):
                    for m in range(5):
                        column[4 + m] += (
                            4 / 15 * step**2 * QUADRATIC_FORMS[m, i, j] * axes[i, mu] * axes[j, nu]
                        )


@entry_point
def add_pairs(
    scales: Array,
    orbits: Array,
    rows: Array,
    points: Array,
    vectors: Array,
    pairs: Array,
    zeta: Array,
    columns: Array,
    weights: Array,
    odd: int,
    B: Array,
) -> None:
    """Subtract F, the cutoff's part of K2⁻¹, and the rows of K3 from B, and make B symmetric.

    The arguments that are not listed here are those of `add_exchanges`.

    Args:
        zeta: The `pair_outputs`, as (orbits, energies, harmonics, harmonics).
        columns: The `projected_columns`, which are the last rows of B.
        weights: The `k3_factors` of the choices, followed by the root of their summed squares for each
            position of the spectator.
        odd: The position of the hadron that differs from the other two.
    """
    dim, count, first = vectors.shape[1], len(columns), len(rows)
    V, frame, image = (
        np.zeros((columns.shape[2], 9), B.dtype),
        np.empty((5, 4), B.dtype),
        np.empty(9, B.dtype),
    )
    V[0, 0] = 1
    states = np.zeros((first + count, dim, 9), B.dtype)  # at the first point of the orbit
    for row in range(first):
        l = rows[row, WAVE]
        states[row, :, l * l : (l + 1) ** 2] = vectors[row, :, 0, : 2 * l + 1]
    for n in range(len(B)):
        L = scales[-1, n]
        for a in range(len(orbits)):
            orbit, H, k2 = orbits[a], pairs[CUTOFF, a, n], pairs[K2, a, n]
            binding = np.sqrt(-k2) if k2.real < 0 else 0.0  # |q| below the pair's threshold
            for i in range(orbit[ROWS], orbit[END_OF_ROWS]):
                B[n, i, i] -= binding * (1 - H) * (k2 * (L / (2 * math.pi)) ** 2) ** rows[i, WAVE]
            if H == 0:
                continue
            size, root_c = orbit[HARMONICS], _root_c(pairs, a, n, L)
            factor = H / (math.pi * L) * (orbit[END_OF_POINTS] - orbit[POINTS]) / dim
            if count and len(V) > 1:
                _fill_columns(scales[:, n], orbit, points[orbit[POINTS]], pairs[:, a, n], odd, frame, V)
            for k in range(count * dim):
                for m in range(size):
                    total = columns[k // dim, k % dim, 0] * V[0, m]
                    for column in range(1, len(V)):
                        total += columns[k // dim, k % dim, column] * V[column, m]
                    states[first + k // dim, k % dim, m] = root_c * total
            own = orbit[END_OF_ROWS] - orbit[ROWS]
            for x in range(own + count):
                i = orbit[ROWS] + x if x < own else first + x - own
                for alpha in range(dim):
                    image[:size] = 0
                    for m in range(size):
                        if states[i, alpha, m] != 0:
                            for other in range(size):
                                image[other] += factor * states[i, alpha, m] * zeta[a, n, m, other]
                    for z in range(x, own + count):
                        j = orbit[ROWS] + z if z < own else first + z - own
                        if i >= first:
                            weight = weights[orbit[SPECTATOR] - 3] ** 2 / 3
                        elif j >= first:
                            weight = weights[rows[i, CHOICE]]
                        else:
                            weight = 1.0 if rows[i, CHOICE] == rows[j, CHOICE] else 0.0
                        for m in range(size):
                            B[n, i, j] += weight * image[m] * states[j, alpha, m]
        for i in range(first + count):
            for j in range(i):
                B[n, i, j] = B[n, j, i]
