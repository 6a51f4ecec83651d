"""The determinant-residual method of Morningstar et al., arXiv:1707.05817."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from littlegroups._input import InputError
from littlegroups._numbers import Array
from littlegroups._statistics import FitError, Points

from .._amplitude import K, Parameters
from .problem import FitProblem, LevelBlock

_FORWARD_TOLERANCE = 1e-9  # for a χ² no finer than this, one-sided differences serve


class LevelBatch(NamedTuple):
    """The levels of one ensemble whose conditions have the same rows, so that they are evaluated together.

    B does not depend on the parameters, so it is computed only once.

    Attributes:
        block: One of the blocks of these levels.
        members: The indices of the levels in the ensemble.
        model: The function from the parameters to K⁻¹ or K, as (n, n, levels, 1 + samples).
        real: Re B divided by `sizes`, in the same shape.
        imag: Im B divided by `sizes`.
        sizes: The divisor of each entry of K⁻¹ − B, which is either 1 or the typical size of the entry.
    """

    block: LevelBlock
    members: Array
    model: Callable[[Parameters], Array]
    real: Array
    imag: Array
    sizes: Any


@dataclass(frozen=True)
class DeterminantMethod:
    """The residual of a level is Ω = Π λ/√(μ² + λ²), a product over the eigenvalues λ of K⁻¹ − B.

    The covariance of the residuals is recomputed for every set of parameters. If K is singular, then Ω = det
    A/√det(μ² + A A†), where A = 1 − K B in units of the typical size of B.

    Attributes:
        uses_k: True if Ω is computed from 1 − K B.
        held: Weights to use for all parameters, or None. Fixed weights make the problem nearly linear.
        correction: A fixed matrix that converts the smooth weights of pyerrors values into those of the Γ
            method, or None. The latter jump as the parameters change, so they cannot be minimised over.
    """

    problem: FitProblem
    mu: float
    batches: Sequence[LevelBatch]
    uses_k: bool
    held: Array | None = None
    correction: Array | None = None

    @classmethod
    def of(cls, problem: FitProblem, mu: float, without_units: bool = False) -> Self:
        """Return the method for a problem. `without_units` divides each entry by its typical size."""
        alike: dict[Any, list[LevelBlock]] = {}
        if not all(block.condition.waves for block in problem.blocks):
            raise InputError(
                "the determinant method takes two particles without an exchange; use the spectrum method"
            )
        for block in problem.blocks:
            key = (block.number, block.system.channels, block.condition.waves)
            alike.setdefault(key, []).append(block)
        uses_k = problem.scattering.model.form == K and (without_units or _is_singular(problem))
        return cls(
            problem, mu, [_batch(blocks, without_units or uses_k) for blocks in alike.values()], uses_k
        )

    def holding(self, values: Array) -> Self:
        """Return the method with its covariance fixed at these values."""
        return replace(self, held=self._weights(self.omegas(values)))

    def calibrated(self, values: Array) -> Self:
        """Return the method whose weights at these values are those of the Γ method."""
        omegas = self.omegas(values)
        smooth = self.problem.whitening(omegas, smooth=True)
        return replace(self, correction=self.problem.whitening(omegas) @ np.linalg.inv(smooth))

    def omegas(self, values: Array) -> list[Array]:
        """Return Ω for each ensemble, as (1 + samples, levels)."""
        problem = self.problem
        tables = [np.empty(ensemble.ecm.shape[::-1]) for ensemble in problem.ensembles]
        for batch in self.batches:
            model = batch.model(problem.named(values, batch.block))
            with np.errstate(all="ignore"):
                if self.uses_k:
                    omega = _of_k(model * batch.sizes, batch.real + 1j * batch.imag, self.mu)
                else:
                    inverse = _inverted(model) if problem.scattering.model.form == K else model
                    omega = _of_inverse(inverse / batch.sizes - batch.real, batch.imag, self.mu)
            if not np.isfinite(omega).all():
                raise FitError(f"{problem.scattering.model.title} is NaN or infinite at a level")
            tables[batch.block.number][batch.members] = omega
        return [table.T for table in tables]

    def _weights(self, omegas: Sequence[Array]) -> Array:
        if self.held is not None:
            return self.held
        weights = self.problem.whitening(omegas, smooth=True)
        return weights if self.correction is None else self.correction @ weights

    def _residuals(self, draws: Array, values: Array) -> Array:
        omegas = self.omegas(values)
        return self.problem.by_draw(omegas, draws) @ self._weights(omegas).T

    def evaluate(self, draws: Array, values: Array, near: Points | None, tolerance: float) -> Points:
        """Return the residuals and their Jacobians. Different values have their own covariances."""
        residuals = np.full((len(draws), self.problem.size), np.nan)
        jacobian = np.zeros((*residuals.shape, values.shape[1]))
        reasons = np.full(len(draws), "", object)
        distinct, kinds = np.unique(values, axis=0, return_inverse=True)
        for kind, own in enumerate(distinct):
            rows = np.flatnonzero(kinds.ravel() == kind)
            try:
                residuals[rows] = self._residuals(draws[rows], own)
                for k, step in enumerate(np.diag(self.problem.coordinates.steps(own))):
                    above = self._residuals(draws[rows], own + step)
                    if tolerance >= _FORWARD_TOLERANCE:
                        jacobian[rows, :, k] = (above - residuals[rows]) / step[k]
                    else:
                        jacobian[rows, :, k] = (above - self._residuals(draws[rows], own - step)) / (
                            2 * step[k]
                        )
            except InputError as error:
                reasons[rows] = str(error)
        no_levels = np.zeros((len(draws), 0))
        return self.problem.with_priors(
            Points(draws, values, residuals, jacobian, no_levels, no_levels, reasons)
        )

    def confirmed(self, points: Points, tolerance: float) -> Points:
        return points

    def fluctuations(self, best: Points) -> Array:
        omegas = self.omegas(best.values[0])
        by_draw = self.problem.by_draw(omegas)
        return self.problem.with_prior_fluctuations((by_draw - by_draw[0]) @ self._weights(omegas).T)

    def first_points(self, best: Points, draws: Array, linear: Array, tolerance: float) -> Points:
        """Start all samples at the central values, since Ω is far from linear beside a free level."""
        return self.evaluate(draws, np.repeat(best.values, len(draws), axis=0), None, tolerance)


def _is_singular(problem: FitProblem) -> bool:
    """Return True if K has no inverse at some level, for the start values."""
    for block in problem.blocks:
        ecm, box = block.central_energies, block.box(0)
        ecm, model = block.condition.finite_model(ecm, box, problem.named(problem.start, block))
        eigenvalues, _ = block.condition.k_axes(model, block.condition.typical_size(ecm, box))
        if not eigenvalues.all():
            return True
    return False


def _inverted(matrices: Array) -> Array:
    """Invert (n, n, ...) matrices. The result is NaN if any of them is singular."""
    if len(matrices) == 1:
        return 1 / matrices
    try:
        return np.moveaxis(np.linalg.inv(np.moveaxis(matrices, (0, 1), (-2, -1))), (-2, -1), (0, 1))
    except np.linalg.LinAlgError:
        return np.full_like(matrices, np.nan)


def _batch(blocks: Sequence[LevelBlock], without_units: bool) -> LevelBatch:
    condition, ensemble = blocks[0].condition, blocks[0].ensemble
    matrices = []
    for block in blocks:
        for level in block.members:
            with ensemble.at(level):
                (values,) = block.condition.box_values(
                    ensemble.ecm[:, level], ensemble.box.at(np.s_[:, level])
                )
                if np.isnan(values).any():
                    raise InputError(
                        f"sample {np.isnan(values).any(axis=(1, 2)).argmax()} lies on a free level"
                    )
            matrices.append(values)
    members = np.concatenate([block.members for block in blocks])
    index = (np.arange(len(ensemble.ecm)), members[:, None])
    ecm, box = ensemble.ecm[index], ensemble.box.at(index)
    sizes: Any = 1
    if without_units:
        roots = np.moveaxis(condition.typical_size(ecm, box), -1, 0) ** 0.5
        sizes = roots[:, None] * roots
    values = np.array(matrices).transpose(2, 3, 0, 1) / sizes
    return LevelBatch(
        blocks[0], members, condition.model_at(ecm, box), values.real.copy(), values.imag.copy(), sizes
    )


def _of_inverse(real: Array, imag: Array, mu: float) -> Array:
    """Return Ω of the Hermitian (n, n, ...) matrices real − i imag. For n ≤ 2, closed forms are faster."""
    if len(real) == 1:
        return real[0, 0] / np.sqrt(mu**2 + real[0, 0] ** 2)
    if len(real) == 2:
        determinant = real[0, 0] * real[1, 1] - real[0, 1] ** 2 - imag[0, 1] ** 2
        return determinant / np.sqrt((determinant - mu**2) ** 2 + mu**2 * (real[0, 0] + real[1, 1]) ** 2)
    matrices = np.moveaxis(real - 1j * imag, (0, 1), (-2, -1))
    return np.linalg.det(matrices).real / np.abs(np.linalg.det(matrices + 1j * mu * np.eye(len(real))))


def _of_k(k_matrix: Array, values: Array, mu: float) -> Array:
    """Return Ω of 1 − K B, from K and the `values` of B, both as (n, n, ...)."""
    n = len(k_matrix)
    a = -np.einsum("ij...,jk...->ik...", k_matrix, values)
    a[range(n), range(n)] += 1
    if n <= 2:  # det(μ² + A A†) is then μ^2n + μ² tr A A† + |det A|², without the middle term for n = 1
        determinant = (a[0, 0] if n == 1 else a[0, 0] * a[1, 1] - a[0, 1] * a[1, 0]).real
        middle = 0 if n == 1 else mu**2 * (np.abs(a) ** 2).sum(axis=(0, 1))
        return determinant / np.sqrt(mu ** (2 * n) + middle + determinant**2)
    a = np.moveaxis(a, (0, 1), (-2, -1))
    return np.linalg.det(a).real / np.sqrt(
        np.linalg.det(mu**2 * np.eye(n) + a @ a.conj().swapaxes(-1, -2)).real
    )
