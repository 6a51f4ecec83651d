"""The comparison of several models of the same levels, and the average of their results by the AIC."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from littlegroups._display import Printable, Table
from littlegroups._input import InputError, shown
from littlegroups._statistics import Estimate, Fitted

from .result import Fit, require_fit


class Averaged(NamedTuple):
    """The average of a quantity over models. It prints as its value and its total error.

    Attributes:
        value: The weighted mean.
        error: The total error, which is the quadrature sum of the next two.
        statistical: The root of the weighted mean of the models' variances.
        systematic: The weighted standard deviation of the models' values.
    """

    value: float
    error: float
    statistical: float
    systematic: float

    def __str__(self) -> str:
        return str(Estimate(self.value, self.error))


@dataclass(repr=False, eq=False)
class ModelAverage(Printable):
    """The result of `average`, which prints as a table with a column for each model.

    Attributes:
        fits: The fits, by the names of their models.
        weights: The weight of each model, which is proportional to exp(−AIC/2). The weights add up to 1.
        quantities: The average of each parameter, resonance and derived quantity that all the fits have.
    """

    fits: dict[str, Fit]
    weights: dict[str, float]
    quantities: dict[str, Averaged]

    @property
    def best(self) -> str:
        """The name of the model with the lowest AIC."""
        return max(self.weights, key=self.weights.__getitem__)

    def _view(self) -> Table:
        fits, blank = list(self.fits.values()), [""] * 3
        rows = [
            ["χ²/dof", *(f"{fit.chi2:.2f}/{fit.dof}" for fit in fits), *blank],
            ["AIC", *(f"{fit.aic:.2f}" for fit in fits), *blank],
            ["weight", *(f"{weight:.3f}" for weight in self.weights.values()), *blank],
        ]
        results = list(map(_results, fits))
        for name in dict.fromkeys(name for own in results for name in own):
            mean = self.quantities.get(name)
            averaged = (
                ["-"] * 3
                if mean is None
                else [str(mean), f"{mean.statistical:.2g}", f"{mean.systematic:.2g}"]
            )
            rows.append([name, *(str(own.get(name, "-")) for own in results), *averaged])
        notes = [f"Warning for {name}: {text}" for name, fit in self.fits.items() for text in fit.warnings]
        return Table(
            "Models, averaged by the AIC", ["quantity", *self.fits, "average", "stat", "model"], rows, notes
        )

    __repr__ = Printable.__str__


def average(fits: Mapping[str, Fit]) -> ModelAverage:
    """Compare fits of different models to the same levels, and average their results by the AIC.

    Quantities are matched by name, so a parameter with one name must have one meaning in all the models.

    Args:
        fits: The results of `fit` or `load`, by the names of their models.
    """
    if not isinstance(fits, Mapping) or not fits:
        raise InputError(f"give a dict of fits by the names of their models, not {shown(fits)}")
    named = {str(name): require_fit(fit) for name, fit in fits.items()}
    (first_name, first), *others = named.items()
    for name, fit in others:
        if _data_of(fit) != _data_of(first):
            raise InputError(
                f"the models {first_name} and {name} were fitted to different levels, or by different "
                "methods, so their AICs cannot be compared"
            )
    criteria = np.array([fit.aic for fit in named.values()])
    weights = np.exp((criteria.min() - criteria) / 2)
    weights /= weights.sum()
    results = list(map(_results, named.values()))
    quantities = {}
    for name in [name for name in results[0] if all(name in own for own in results)]:
        values, errors = np.transpose([own[name] for own in results])
        mean = float(weights @ values)
        parts = math.sqrt(weights @ errors**2), math.sqrt(weights @ (values - mean) ** 2)
        quantities[name] = Averaged(mean, math.hypot(*parts), *parts)
    return ModelAverage(named, dict(zip(named, weights.tolist(), strict=True)), quantities)


def _data_of(fit: Fit) -> object:
    """Return what two fits share if they compare the same levels in the same way."""
    labels = [(row.ensemble, row.frame, row.irrep, row.number, row.particles) for row in fit.rows]
    # The energies in MeV depend on the fitted spacings, but the relative errors do not.
    return (
        fit.method,
        fit.unit,
        labels,
        [f"{row.measured.error / row.measured.value:.6g}" for row in fit.rows],
    )


def _results(fit: Fit) -> dict[str, Fitted]:
    """Return the finite results of a fit by name."""
    results = dict(fit.parameters)
    for wave, resonance in fit.resonances.items():
        results |= {f"{wave}: {name.replace('_', ' ')}": own for name, own in resonance._asdict().items()}
    return {name: own for name, own in (results | fit.derived).items() if math.isfinite(own.value)}
