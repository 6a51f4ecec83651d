"""The eigenstates of an exchange in the box, reduced to the few that lie near the energies of interest.

All numbers are in units of 2π/L, and q² is k² in that unit. Let H be the Hamiltonian of the exchange, and a
the overlaps of its states with the form factors of the short-range force. The levels depend on the matrix

    X = | 0   a†     |
        | a   H − q² |.

The eigenstates of H far above the energies of interest are eliminated from X. What they leave behind is
smooth in q², and is interpolated. Samples differ a little in their masses and couplings, so X is expanded to
first order in those, and H is diagonalised only once.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from littlegroups._input import InputError
from littlegroups._numbers import Array

from .._box import Force, System, Wave, contact_overlaps, hamiltonian, plane_waves

_GAP = 1.0  # in q², between the highest energy of interest and the lowest state that is eliminated
_HIGHEST = 2.5  # k in units of Λ; beyond it, B is a small difference of huge numbers
_DIGITS = 13  # of the interpolation
_STEP = 1e-6  # relative, for the slopes of X


class ExchangeStates:
    """The matrix X between the rows of the box matrix and the low eigenstates.

    Args:
        system: The frame and the channel.
        irrep: The name of the irrep.
        rows: The rows of the box matrix.
        crossed: As in `Exchange`.
        centre: The point of the expansion: the two masses, followed by the fields of `Force`.
        top: The highest q² of interest.

    Attributes:
        size: The number of rows of X.
    """

    def __init__(
        self,
        system: System,
        irrep: str,
        rows: tuple[Wave, ...],
        crossed: bool,
        centre: tuple[float, ...],
        top: float,
    ) -> None:
        self._system, self._irrep, self._rows, self._crossed = system, system.irrep(irrep), rows, crossed
        self.centre, self.top = centre, top
        masses, force = centre[:2], Force(*centre[2:])
        if not all(map(math.isfinite, centre)):
            raise InputError("the couplings of the exchange are NaN or infinite")
        if top - _GAP > (_HIGHEST * force.cutoff) ** 2:
            raise InputError(
                f"the energies reach k = {math.sqrt(top) / force.cutoff:.2g} times the cutoff of the "
                f"exchange, and the limit is {_HIGHEST}; raise the cutoff, and check its unit"
            )
        self._bases = plane_waves(system, self._irrep, masses, force.cutoff)
        self._matrix, self._overlaps = self._matrices(centre)
        eigenvalues, vectors = np.linalg.eigh(self._matrix)
        is_near = eigenvalues < top + _GAP
        self._near, far = vectors[:, is_near], vectors[:, ~is_near]
        self.size = len(rows) + int(is_near.sum())

        # As functions of log(top + gap − q²), the eliminated states have no singularity within π of the axis.
        self._ends = math.log(_GAP), math.log(max(top, 0) + 2 * _GAP + 2 * min(masses) ** 2)
        distance = 2 * math.pi / (self._ends[1] - self._ends[0])
        nodes = chebpts1(math.ceil(_DIGITS * math.log(10) / math.asinh(distance)))
        self._to_series = np.linalg.inv(chebvander(nodes, len(nodes) - 1))
        q2 = top + _GAP - np.exp(np.interp(nodes, (-1, 1), self._ends))
        propagators = 1 / (eigenvalues[~is_near] - q2[:, None])
        self._clouds = far @ (propagators[:, :, None] * (far.conj().T @ self._overlaps))
        self._values = self._series(self._matrix, self._overlaps, q2)
        self._slopes: dict[int, Array] = {}

    def _matrices(self, numbers: Sequence[float]) -> tuple[Array, Array]:
        """Return H and a in the basis of plane waves."""
        from scipy.linalg import block_diag

        masses, force, system = numbers[:2], Force(*numbers[2:]), self._system
        matrices = [hamiltonian(own, system.d, masses, force, self._crossed) for own in self._bases]
        overlaps = [
            contact_overlaps(own, system, self._irrep, self._rows, masses, force.cutoff)
            for own in self._bases
        ]
        return block_diag(np.zeros((0, 0)), *matrices), np.concatenate(
            [np.zeros((0, len(self._rows))), *overlaps]
        )

    def _series(self, matrix: Array, overlaps: Array, q2: Array) -> Array:
        """Return the Chebyshev coefficients of the reduced X, without the term −q² of the low states.

        Each row of the box matrix carries a cloud of the eliminated states. X is stationary in that cloud, so
        the change of the cloud with the masses and couplings matters only at second order.
        """
        clouds, near = self._clouds, self._near
        bras = clouds.conj().swapaxes(1, 2)
        images = np.tensordot(clouds, matrix, (1, 1)).swapaxes(1, 2) - q2[:, None, None] * clouds
        contact = bras @ (images - overlaps) - overlaps.conj().T @ clouds
        mixed = near.conj().T @ (overlaps - images)
        states = np.broadcast_to(near.conj().T @ matrix @ near, (len(q2), near.shape[1], near.shape[1]))
        values = np.block([[contact, mixed.conj().swapaxes(1, 2)], [mixed, states]])
        return self._to_series @ values.reshape(len(q2), -1).astype(complex)

    def _slope(self, index: int) -> Array:
        """Return the derivative of the series with respect to one number of the centre."""
        if index not in self._slopes:
            moved, step = list(self.centre), _STEP * max(abs(self.centre[index]), 1)
            moved[index] += step
            matrix, overlaps = self._matrices(moved)
            change = self._series(
                matrix - self._matrix, overlaps - self._overlaps, np.zeros(len(self._clouds))
            )
            self._slopes[index] = change / step
        return self._slopes[index]

    def __call__(self, q2: Array, numbers: Sequence[Array]) -> Array:
        """Return X as (*q2, size, size), for numbers near the centre. It is NaN above the top."""
        low, high = self._ends
        position = (
            2 * (np.log(np.where(q2 <= self.top, self.top + _GAP - q2, np.nan)) - low) / (high - low) - 1
        )
        polynomials = chebvander(position.ravel(), len(self._values) - 1)
        weights, series = [polynomials], [self._values]
        for index, (number, central) in enumerate(zip(numbers, self.centre, strict=True)):
            if np.any(number != central) and (index > 1 or any(self._system.d)):  # At rest, no mass matters.
                weights.append(polynomials * np.broadcast_to(number - central, q2.shape).reshape(-1, 1))
                series.append(self._slope(index))
        values = (np.hstack(weights) @ np.vstack(series).view(float)).view(complex)
        values = values.reshape(*q2.shape, self.size, self.size)
        states = np.arange(len(self._rows), self.size)
        values[..., states, states] -= q2[..., None]
        return values


exchange_states = lru_cache(maxsize=8)(ExchangeStates)
