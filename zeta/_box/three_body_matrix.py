"""The box matrix B of three particles in one irrep. docs/theory/three-particles.md derives it.

For each orbit of the spectator, and each isospin and wave in which its pair interacts, B has one row for each
occurrence of the irrep. The last rows belong to K3. This module projects the states, and compiled kernels
compute B between them. The harmonics of the pairs are in units of 2π/L.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from littlegroups import Irrep
from littlegroups._groups import Vector
from littlegroups._input import InputError
from littlegroups._numbers import Array

from .._sums import LIMITS, VALUE_INPUTS, Real, evaluate_runs
from .channels import ThreeBodyChannel
from .k3_terms import projected_columns, tensor_rank
from .real_harmonics import MAX_PAIR_L, pair_outputs, sorted_frame
from .spectators import SpectatorOrbit, project_orbit
from .three_body_flavours import exchange_factors, k3_factors, place_in_pair

# f'(E) = Im f(E (1 + i step))/(E step). No difference is taken, so the step may be tiny.
_COMPLEX_STEP = 1e-40
_SPLIT = 0.55  # the split of the lattice sums; for fast pairs it is twice as fast as the default


@cache
def _kernels() -> Any:
    """Return the module of compiled kernels, which is imported at first use because Numba is slow to load."""
    from . import three_body_kernels

    return three_body_kernels


class PairWave(NamedTuple):
    """A wave in which a pair interacts: the index among the channel's `spectator_choices`, and l."""

    choice: int
    l: int


class ThreeBodyMatrix:
    """The box matrix of three particles, as a function of energy. Get one from `three_body_box_matrix`.

    The methods take arrays of centre-of-mass energies, against which L and the three masses broadcast.

    Attributes:
        orbits: The orbits that contribute, sorted by the frame of their pair.
        orbit_of_row: The index in `orbits` for each row that belongs to a pair.
        l_of_row: The wave of the pair in each of those rows.
        rows_of_wave: The indices of the rows of each wave that has any.
        columns: The `projected_columns` of K3, which are the last rows.
        size: The number of rows.
    """

    def __init__(
        self,
        irrep: Irrep,
        channel: ThreeBodyChannel,
        orbits: Sequence[SpectatorOrbit],
        waves: Sequence[PairWave],
        terms: Sequence[str],
    ) -> None:
        self.d: Vector = irrep.group.frame
        choices, rank = channel.spectator_choices, tensor_rank(channel, terms)
        self.columns = np.array(projected_columns(irrep, channel.parity, rank)[: None if terms else 0])
        self.orbits: list[SpectatorOrbit] = []
        rows, states, points = [], [], []
        for orbit in sorted(orbits, key=lambda orbit: sorted_frame(self._pair_frame(orbit))):
            own = [
                (len(self.orbits), wave, vector)
                for wave in waves
                if choices[wave.choice].spectator == orbit.spectator
                for vector in project_orbit(irrep, orbit.momentum, wave.l, channel.parity).vectors
            ]
            if own or len(self.columns):
                self.orbits.append(orbit)
                rows += [(number, *wave) for number, wave, _ in own]
                states += [vector for *_, vector in own]
                points.append(project_orbit(irrep, orbit.momentum, 0, channel.parity).points)
        self.orbit_of_row, choice_of_row, self.l_of_row = np.reshape(np.array(rows, int), (-1, 3)).T
        found = {
            wave: np.flatnonzero((choice_of_row == wave.choice) & (self.l_of_row == wave.l)) for wave in waves
        }
        self.rows_of_wave = {wave: own for wave, own in found.items() if len(own)}
        self.size = len(rows) + len(self.columns)
        if not self.size:
            return

        self._rows = np.column_stack([choice_of_row, self.l_of_row])
        self._vectors = np.zeros((len(rows), irrep.dim, max(map(len, points)), 2 * MAX_PAIR_L + 1))
        for padded, state in zip(self._vectors, states, strict=True):
            padded[:, : state.shape[1], : state.shape[2]] = state
        self._points = np.stack([np.concatenate(points), self.d - np.concatenate(points)], axis=1).astype(
            float
        )
        self._set_flavours(channel)
        self._set_orbits(channel, list(map(len, points)), rank if len(self.columns) else 0)

    def _set_flavours(self, channel: ThreeBodyChannel) -> None:
        """Set the arguments `factors`, `signs`, `weights` and `odd` of the kernels."""
        choices = channel.spectator_choices
        self._factors, self._signs = exchange_factors(channel), np.zeros((3, 3))
        for one, other in ((one, other) for one in choices for other in choices):
            place = place_in_pair(channel, one, other)
            self._signs[one.spectator, other.spectator] = 0 if place is None else (-1) ** place
        weights = k3_factors(channel) if len(self.columns) else np.zeros(len(choices))
        self._weights = np.append(
            weights, np.bincount([own.spectator for own in choices], weights**2, 3) ** 0.5
        )
        self._odd = choices[-1].spectator

    def _set_orbits(self, channel: ThreeBodyChannel, sizes: list[int], rank: int) -> None:
        """Set the table of orbits, and the maps to the zeta functions of their pairs."""
        members = {choice.spectator: choice.members for choice in channel.spectator_choices}
        table, keys, point = [], [], 0
        for number, (orbit, size) in enumerate(zip(self.orbits, sizes, strict=True)):
            start, end = np.searchsorted(self.orbit_of_row, [number, number + 1]).tolist()
            of_k3 = (
                0 if rank == 1 and orbit.spectator == self._odd else rank
            )  # V has the waves up to its rank.
            lmax, frame = max([of_k3, *self.l_of_row[start:end].tolist()]), self._pair_frame(orbit)
            squares = [sum(n * n for n in own) for own in (orbit.momentum, frame)]
            table.append(
                [
                    orbit.spectator,
                    *members[orbit.spectator],
                    *squares,
                    (lmax + 1) ** 2,
                    point,
                    point + size,
                    start,
                    end,
                ]
            )
            keys.append((frame if lmax else sorted_frame(frame), lmax))
            point += size
        self._table = np.array(table)
        self._harmonics = (max(lmax for _, lmax in keys) + 1) ** 2
        self._zeta = [(pair_outputs(*key, self._harmonics), len(list(run))) for key, run in groupby(keys)]

    def _pair_frame(self, orbit: SpectatorOrbit) -> Vector:
        x, y, z = (total - n for total, n in zip(self.d, orbit.momentum, strict=True))
        return x, y, z

    def pair_energies(self, ecm: Array, L: Real, masses: Sequence[Real]) -> Array:
        """Return each orbit's pair energy √σ, as (orbits, *ecm.shape). It is constant where H vanishes."""
        pairs, _ = self._pairs(ecm.ravel(), _masses_and_length(ecm.shape, L, masses))
        return pairs[_kernels().ENERGY].reshape(len(self.orbits), *ecm.shape)

    def energies_at(self, pair_energy: float, L: float, masses: Sequence[float]) -> Array:
        """Return, for each orbit, the centre-of-mass energy at which √σ equals `pair_energy`."""
        unit2 = (2 * np.pi / L) ** 2
        spectators, _, _, squares, pair_squares = self._table.T[:5]
        omega = np.sqrt(np.take(masses, spectators) ** 2 + unit2 * squares)
        elab = omega + np.sqrt(pair_energy**2 + unit2 * pair_squares)
        return np.sqrt(elab**2 - unit2 * sum(n * n for n in self.d))

    def _pairs(self, ecm: Array, scales: Array) -> tuple[Array, Array]:
        """Return the arrays `pairs` and `inputs` that the kernel `fill_pairs` computes."""
        shape = (len(self.orbits), len(ecm))
        pairs = np.empty((_kernels().ELAB + 1, *shape), ecm.dtype)
        inputs = np.empty((*shape, VALUE_INPUTS + (3 if ecm.dtype.kind == "c" else 0)))
        _kernels().fill_pairs(np.array(ecm), scales, self._table, sum(n * n for n in self.d), pairs, inputs)
        return pairs, inputs

    def __call__(self, ecm: Array, L: Real, masses: Sequence[Real], derivative: bool) -> Array:
        """Return B as (1, ..., n, n), or B and dB/dE as (2, ..., n, n) if `derivative` is set."""
        scales, flat = _masses_and_length(ecm.shape, L, masses), ecm.ravel()
        values = self._values(flat * (1 + 1j * _COMPLEX_STEP) if derivative else flat, scales)
        if derivative:
            values = np.stack([values.real, values.imag / (_COMPLEX_STEP * flat[:, None, None])])
        return values.reshape(1 + derivative, *ecm.shape, self.size, self.size)

    def _values(self, ecm: Array, scales: Array) -> Array:
        pairs, inputs = self._pairs(ecm, scales)
        if (gamma := inputs[..., 1].max(initial=1)) > LIMITS["gamma"][1]:
            raise InputError(
                f"a pair has the boost γ = {gamma:.3g}, past the limit of {LIMITS['gamma'][1]:g}; take a "
                "slower frame or a larger box"
            )
        runs = [(outputs, count * len(ecm)) for outputs, count in self._zeta]
        value, *slope = evaluate_runs(runs, inputs.reshape(-1, inputs.shape[2]), _SPLIT).real
        zeta = (value + 1j * slope[0] if slope else value.copy()).reshape(
            *inputs.shape[:2], self._harmonics, self._harmonics
        )
        values = np.zeros((len(ecm), self.size, self.size), ecm.dtype)
        common = scales, self._table, self._rows, self._points, self._vectors, pairs
        _kernels().add_exchanges(*common, self._factors, self._signs, values)
        _kernels().add_pairs(*common, zeta, self.columns, self._weights, self._odd, values)
        return values


def _masses_and_length(shape: tuple[int, ...], L: Real, masses: Sequence[Real]) -> Array:
    """Return the three masses and L as (4, energies), broadcast to energies of this shape and flattened."""
    scales = np.empty((4, *shape))
    scales[0], scales[1], scales[2], scales[3] = *masses, L
    return scales.reshape(4, -1)


three_body_box_matrix = lru_cache(maxsize=256)(ThreeBodyMatrix)
