"""The spectrum method: fit the levels that the model predicts to those that were measured."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from littlegroups._input import InputError
from littlegroups._numbers import Array
from littlegroups._statistics import Points

from .._levels import Box, Local, follow, local, trace_of_product
from .pairing import Neighbourhood, assignment, needs_search, neighbourhood, search, search_together
from .problem import FitProblem, LevelBlock

_FINEST_PRECISION = 1e-13  # relative; Newton's steps get no smaller
_BESIDE = 10  # gaps: slopes are taken this far from a level, which may be degenerate, or on a free one
_JOINT_SEARCHES = 3  # samples may differ in how many levels they have near the measured ones
_FEWEST_FOR_JOINT_SEARCH = 4  # fewer are searched faster one by one
_MUCH_WORSE = 2  # a first-order start with this many times the χ² of no step has overshot
_BOX_STEP = 1e-6  # relative, for the levels' slopes in L and the masses
_CONSTANT = 1e-12  # a combination of L and the masses that varies less than this is fixed
_AXIS_DIGITS = 8  # rounding an axis keeps masses equal that are equal in every sample


@dataclass(frozen=True)
class SpectrumMethod:
    """The residual of a level is its measured energy minus that of its partner among the model's levels.

    Attributes:
        pairing: The rule by which partners are chosen, `NEAREST` or `ORDER`.
        neighbourhoods: The range in which the levels of each block are followed.
        moved: The first-order change of the model's levels with the L and masses of each sample, as a table
            for each ensemble.
        errors: The error of each residual.
        weights: The matrix W with Wᵀ W = C⁻¹, where C is the covariance of the residuals.
    """

    problem: FitProblem
    pairing: str
    neighbourhoods: Sequence[Neighbourhood]
    moved: Sequence[Array]
    errors: Array
    weights: Array

    @classmethod
    def of(cls, problem: FitProblem, pairing: str) -> Self:
        """Return the method with the covariance of the measured levels."""
        near = [
            neighbourhood(block, problem.named(problem.start, block), pairing) for block in problem.blocks
        ]
        zeros = [np.zeros_like(ensemble.ecm) for ensemble in problem.ensembles]
        return cls(problem, pairing, near, zeros, np.empty(0), np.empty(0)).weighted(zeros)

    def weighted(self, subtracted: Sequence[Array]) -> Self:
        """Return the method with the covariance of the measured levels minus these tables."""
        ensembles = self.problem.ensembles
        tables = [ensemble.ecm - table for ensemble, table in zip(ensembles, subtracted, strict=True)]
        errors = np.empty(self.problem.size)
        for ensemble, table in zip(ensembles, tables, strict=True):
            errors[ensemble.positions] = ensemble.errors(table)
        return replace(self, errors=errors, weights=self.problem.whitening(tables))

    def evaluate(self, draws: Array, values: Array, near: Points | None, tolerance: float) -> Points:
        """Return the residuals and their Jacobians. The levels of the points `near` serve as guesses."""
        if near is None:
            return self._points(draws, values, np.full((len(draws), self.problem.size), np.nan), tolerance)
        guesses = near.predictions + np.einsum("flp,fp->fl", near.slopes, values - near.values)
        return self._points(draws, values, guesses, tolerance)

    def _points(self, draws: Array, values: Array, guesses: Array, tolerance: float) -> Points:
        """Follow the partners from the guesses, and search for them where that fails or a guess is NaN."""
        problem = self.problem
        levels = np.empty_like(guesses)
        slopes = np.empty((*guesses.shape, values.shape[1]))
        reasons = np.full(len(draws), "", object)
        for block, near in zip(problem.blocks, self.neighbourhoods, strict=True):
            samples, own = problem.draws.samples[draws, block.number], block.positions
            precision = np.sqrt(tolerance) * self.errors[own].min() + _FINEST_PRECISION * near.high
            box, parameters, window = (
                block.box(samples[:, None]),
                problem.named(values, block),
                (near.low, near.high),
            )
            found, there = follow(
                block.condition, box, parameters, near.poles, guesses[:, own], window, precision
            )
            lost = np.flatnonzero(np.isnan(found[:, 0]) & (reasons == ""))
            if len(lost):
                found[lost], reasons[lost] = self._searched(
                    block, near, samples[lost], values[lost], precision
                )
                rows = lost[reasons[lost] == ""]
                with np.errstate(all="ignore"):
                    ecm = found[rows] * (1 + _BESIDE * block.condition.gap)
                    beside = local(
                        block.condition, box.at(rows), problem.named(values[rows], block), near.poles, ecm
                    )
                for kept, field in zip(there, beside, strict=True):
                    kept[rows] = field
            columns = assignment(found, block.measured(samples), self.pairing)
            levels[:, own] = np.take_along_axis(found, columns, axis=1)
            found_slopes = self._slopes(block, box, values, found, there)
            slopes[:, own] = np.take_along_axis(found_slopes, columns[:, :, None], axis=1)
        residuals = (problem.by_draw([e.ecm for e in problem.ensembles], draws) - levels) @ self.weights.T
        return problem.with_priors(
            Points(draws, values, residuals, -self.weights @ slopes, levels, slopes, reasons)
        )

    def _searched(
        self, block: LevelBlock, near: Neighbourhood, samples: Array, values: Array, precision: float
    ) -> tuple[Array, Array]:
        """Search for the partners. Return them, and for each sample the reason if it has none."""
        named = partial(self.problem.named, block=block)
        found = np.full((len(samples), len(block.members)), np.nan)
        reasons = np.full(len(samples), "", object)
        for attempt in range(_JOINT_SEARCHES):
            rows = np.roll(np.flatnonzero(np.isnan(found[:, 0])), -attempt)  # each starts from another sample
            if len(rows) >= _FEWEST_FOR_JOINT_SEARCH:
                found[rows] = search_together(
                    block, near, samples[rows], named(values[rows]), precision, self.pairing
                )
        for row in np.flatnonzero(np.isnan(found[:, 0])):
            try:
                found[row] = search(block, samples[row], named(values[row]), self.pairing)
            except InputError as error:
                reasons[row] = str(error)
        return found, reasons

    def _slopes(self, block: LevelBlock, box: Box, values: Array, levels: Array, there: Local) -> Array:
        """Return dE/dθ = −(∂F/∂θ)/(∂F/∂E) for each value θ, as (fits, levels, parameters)."""
        problem = self.problem
        ecm = np.where(np.isnan(levels), block.central_energies, levels)
        steps = problem.coordinates.steps(values)
        slopes = np.zeros((*levels.shape, values.shape[1]))
        with np.errstate(all="ignore"):
            for k in problem.variables.used_by(block.ensemble.name):
                step, unit = steps[:, k, None], np.eye(values.shape[1])[k]
                above, below = (
                    block.condition.model(ecm, box, problem.named(values + sign * step * unit, block))
                    for sign in (1, -1)
                )
                slopes[..., k] = -trace_of_product(there.by_model, above - below) / (
                    2 * step * there.by_energy
                )
        return np.nan_to_num(slopes, nan=0, posinf=0, neginf=0)

    def confirmed(self, points: Points, tolerance: float) -> Points:
        """Search again wherever a count shows that the model has other levels near the measured ones."""
        problem = self.problem
        rows = np.flatnonzero(points.reasons == "")
        sound = points.rows(rows)
        guesses = sound.predictions.copy()
        for block, near in zip(problem.blocks, self.neighbourhoods, strict=True):
            samples, own = problem.draws.samples[sound.draws, block.number], block.positions
            parameters, partners = problem.named(sound.values, block), sound.predictions[:, own]
            unsure = needs_search(block, near, samples, parameters, partners, self.errors[own], self.pairing)
            guesses[np.ix_(unsure, own)] = np.nan
        again = np.isnan(guesses).any(axis=1)
        if not again.any():
            return points
        searched = self._points(sound.draws[again], sound.values[again], guesses[again], tolerance)
        return points.replaced(rows[again], searched)

    def with_moving_levels(self, best: Points) -> Self:
        """Return the method with `moved` computed for the parameters of this fit."""
        moved = [np.zeros_like(table) for table in self.moved]
        for block, near in zip(self.problem.blocks, self.neighbourhoods, strict=True):
            moved[block.number][:, block.members] = self._movement(block, near, best)
        return replace(self, moved=moved)

    def _movement(self, block: LevelBlock, near: Neighbourhood, best: Points) -> Array:
        """Return the change of the model's levels with the box of each sample, as (1 + samples, levels).

        The slopes are taken along the principal axes of the fluctuations of L and the masses.
        """
        box = block.box(slice(None))
        samples = np.array([box.L, *(m for own in box.masses for m in own), *box.others.values()]).T
        weights, sizes, axes = np.linalg.svd(samples / samples[0] - 1, full_matrices=False)
        varying = sizes > _CONSTANT
        columns = iter((samples[0] * (1 + _BOX_STEP * axes[varying].round(_AXIS_DIGITS))).T[:, :, None])
        L = next(columns)
        masses = [tuple(next(columns) for _ in own) for own in box.masses]
        boxes = Box(L, masses, dict(zip(box.others, columns, strict=True)))
        levels = np.repeat(best.predictions[:, block.positions], len(L), axis=0)
        parameters = self.problem.named(np.repeat(best.values, len(L), axis=0), block)
        window, precision = (near.low, near.high), _FINEST_PRECISION * near.high
        found, _ = follow(block.condition, boxes, parameters, near.poles, levels, window, precision)
        for row in np.flatnonzero(np.isnan(found[:, 0])):
            moved = block._replace(ensemble=block.ensemble._replace(box=_as_table(boxes, int(row), block)))
            found[row] = search(moved, 0, self.problem.named(best.values[0], block), self.pairing)
        return (weights * sizes)[:, varying] @ (found - levels) / _BOX_STEP

    def fluctuations(self, best: Points) -> Array:
        problem = self.problem
        differences = problem.by_draw(
            [e.ecm - moved for e, moved in zip(problem.ensembles, self.moved, strict=True)]
        )
        return problem.with_prior_fluctuations((differences - differences[0]) @ self.weights.T)

    def first_points(self, best: Points, draws: Array, linear: Array, tolerance: float) -> Points:
        """Start each sample at its first-order values, or at the central values if those are better."""
        central = best.rows(np.zeros(len(draws), int))
        central = central._replace(
            draws=draws, predictions=central.predictions + self.problem.by_draw(self.moved, draws)
        )
        points = self.evaluate(draws, linear, central, tolerance)
        at_central = ((best.residuals + self.fluctuations(best)[draws]) ** 2).sum(axis=1)
        failed = points.chi2 > _MUCH_WORSE * (1 + at_central)
        if not failed.any():
            return points
        retried = self.evaluate(draws[failed], central.values[failed], central.rows(failed), tolerance)
        is_better = retried.chi2 <= points.chi2[failed]
        return points.replaced(np.flatnonzero(failed)[is_better], retried.rows(is_better))


def _as_table(boxes: Box, row: int, block: LevelBlock) -> Box:
    """Return one row of `boxes` as the central box of all levels of the block's ensemble."""
    return boxes.at(np.ix_([row], [0] * len(block.ensemble.positions)))
