"""The values that the minimiser varies. Each is either a parameter of the model or an angle for it.

A model that is linear in 1/a, such as the effective-range expansion, passes smoothly through both a = 0 and a
= ∞. Such a parameter is varied as the angle φ in a = scale × tan φ, so that it can change its sign either
way.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from littlegroups._input import InputError
from littlegroups._numbers import Array

Entries = Callable[[Array], Array]  # from the parameters, the model's entries at all levels, in natural units

_STEP = 1e-6  # of a value, for central differences: it balances their truncation against rounding
_LEAST_SIZE = 1e-2  # of its start: the step of a value near zero must not vanish with it
_LEAST_CHANGE = 1e-11  # of an entry in a step; less would be mostly rounding
_ENLARGEMENTS = 100.0 ** np.arange(10)  # of a step that changes too little
_NO_CURVATURE = 1e-9  # a relative second difference this small is rounding


class Coordinates(NamedTuple):
    """The map between parameters and the minimiser's values. The methods take arrays (..., parameters).

    Attributes:
        scales: The scale of each parameter that is varied as an angle, and NaN for the others.
        least_steps: The smallest step in each value for finite differences.
    """

    scales: Array
    least_steps: Array

    def parameters(self, values: Array) -> Array:
        return np.where(np.isnan(self.scales), values, self.scales * np.tan(values))

    def values(self, parameters: Array) -> Array:
        return np.where(np.isnan(self.scales), parameters, np.arctan(parameters / self.scales))

    def slopes(self, values: Array) -> Array:
        """Return the derivative of each parameter with respect to its value."""
        return np.where(np.isnan(self.scales), 1, self.scales / np.cos(values) ** 2)

    def steps(self, values: Array) -> Array:
        """Return the step in each value for finite differences."""
        sizes = np.where(np.isnan(self.scales), values, np.sin(values))
        return np.maximum(_STEP * np.abs(sizes), self.least_steps)


def coordinates_for(entries: Entries, start: Array, has_prior: Array) -> Coordinates:
    """Choose the coordinates, by testing in which parameters the entries are linear in the inverse.

    A parameter that has a prior stays itself, since the prior keeps it finite.
    """

    def moved(number: int, value: float) -> Array:
        try:
            return entries(np.where(np.arange(len(start)) == number, value, start))
        except InputError:  # the model need have no value there
            return np.array(np.nan)

    scales = np.full(len(start), np.nan)
    least_steps = _STEP * np.where(start == 0, 1, _LEAST_SIZE * np.abs(start))
    first = entries(start)
    with np.errstate(all="ignore"):
        for number, value in enumerate(start):
            second, third = moved(number, value / 2), moved(number, value / 3)
            change = np.abs(second - first).max()  # if it is linear in 1/value, this is that term's size
            if not has_prior[number] and np.abs(first - 2 * second + third).max() < _NO_CURVATURE * change:
                scales[number] = abs(value) * change
                least_steps[number] = _STEP * _LEAST_SIZE * min(1, 1 / change)
                continue
            for step in least_steps[number] * _ENLARGEMENTS:
                if not (np.abs(moved(number, value + step) - first) <= _LEAST_CHANGE * np.abs(first)).all():
                    least_steps[number] = step
                    break
    return Coordinates(scales, least_steps)
