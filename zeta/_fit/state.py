"""The model and the samples behind a fit's result, for the analyses that build on it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from littlegroups._numbers import Array

from .fitted_poles import FollowedPole
from .mass_sets import MassSet
from .minimisation import TOLERANCE, Method
from .pairing import NEAREST
from .problem import FitProblem
from .spectrum_method import SpectrumMethod


class FitState(NamedTuple):
    """What a result was computed from. It is not saved with the result.

    Attributes:
        method: The method of the fit.
        numbers: The variables of every draw, as (draws, variables). They are NaN where a fit failed.
        sets: The sets of masses that have an amplitude.
        poles: The poles in every draw.
    """

    method: Method
    numbers: Array
    sets: Sequence[MassSet]
    poles: Sequence[FollowedPole]

    @property
    def problem(self) -> FitProblem:
        return self.method.problem

    def levels(self) -> Array:
        """Return the model's partner of each level as (draws, levels), with NaN where a draw has failed."""
        method = (
            self.method
            if isinstance(self.method, SpectrumMethod)
            else SpectrumMethod.of(self.problem, NEAREST)
        )
        values = self.problem.coordinates.values(self.numbers)
        draws = np.flatnonzero(np.isfinite(values).all(axis=1))
        central = method.evaluate(draws[:1], values[:1], None, TOLERANCE)
        method = method.with_moving_levels(central)
        near = central.rows(0 * draws)
        near = near._replace(predictions=near.predictions + self.problem.by_draw(method.moved, draws))
        levels = np.full((len(values), self.problem.size), np.nan)
        levels[draws] = method.evaluate(draws, values[draws], near, TOLERANCE).predictions
        return levels
