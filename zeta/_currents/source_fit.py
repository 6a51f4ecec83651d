"""The fit of a parametrised source to the sizes of measured matrix elements, whose signs are unknown."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from littlegroups._input import InputError, shown
from littlegroups._numbers import Array
from littlegroups._statistics import LINEAR, Draws, FitError, Points, UndeterminedError, minimise, response

from .._amplitude import Context, Entry, Parameters, Waves, entry_value, parse_entry
from .._box import Wave
from .._sums import finite
from .overlaps import ElementWeights

_TOLERANCE = 1e-10  # of χ²
_STEP = 1e-6  # relative, for the Jacobian
_MOST_FLIPPED = 6  # The fit starts from every choice of signs of this many parameters.
_REWEIGHTINGS = 3
_SAME_CHI2 = 1e-6
_RIVAL_CHI2 = 4  # Another minimum less than this above the lowest one is reported.


class SourceModel:
    """A user's source of each wave, as a function of the kinematics and of named values.

    Attributes:
        entries: The formula of each wave that has a source.
        names: The names in the formulas.
    """

    def __init__(self, source: Waves, waves: Sequence[Wave], given: Sequence[str]) -> None:
        if not isinstance(source, Mapping) or not source:
            raise InputError(f"the source must be a dict such as {{'P': 'c0 + c1*k2'}}, not {shown(source)}")
        self.entries: dict[Wave, Entry] = {}
        for key, value in source.items():
            entry = parse_entry(key, value, given)
            own = [wave for wave in waves if entry.names[0].matches(wave)]
            if len(entry.names) > 1 or len(own) != 1 or own[0] in self.entries:
                names = ", ".join(wave.name for wave in waves)
                raise InputError(f"each source must name one wave of the model, {names}; {key} does not")
            self.entries[own[0]] = entry
        self.names = list(dict.fromkeys(name for entry in self.entries.values() for name in entry.parameters))

    def __call__(self, wave: Wave, context: Context, values: Parameters) -> Any:
        return entry_value(self.entries[wave], context, values, "the source") if wave in self.entries else 0


class SourceFit(NamedTuple):
    """The result of the fit.

    Attributes:
        parameters: The parameters in every draw, by name.
        predicted: The size of each matrix element in the central fit.
        errors: The error of each difference between the measured size and the predicted one.
        chi2: The χ² of the central fit.
        warnings: Messages about other minima and failed samples.
    """

    parameters: dict[str, Array]
    predicted: Array
    errors: Array
    chi2: float
    warnings: list[str]


class _Residuals:
    """The differences between the measured and the predicted sizes, as a function for `minimise`."""

    def __init__(
        self,
        source: SourceModel,
        overlaps: Sequence[ElementWeights],
        start: Mapping[str, float],
        draws: Draws,
    ) -> None:
        self.source, self.overlaps, self.draws, self.names = source, overlaps, draws, list(start)
        self.start = np.array([finite(value, name) for name, value in start.items()], float)
        # Each sample keeps the sign of its central value, so that it may fluctuate through zero.
        self.measured = np.transpose([own.value * (np.sign(own.value[0]) or 1) for own in overlaps])
        self.weights: Array = np.eye(len(overlaps))

    def predicted(self, draws: Array, values: Array) -> Array:
        """Return the complex matrix elements as (fits, elements), for (fits, parameters) values."""
        columns = []
        for own in self.overlaps:
            named = {name: numbers[draws] for name, numbers in own.names.items()}
            named |= dict(zip(self.names, values.T, strict=True))
            context = own.context._part(draws)
            columns.append(
                sum(weight[draws] * self.source(wave, context, named) for wave, weight in own.weights.items())
            )
        return np.transpose(columns)

    def differences(self, draws: Array, values: Array) -> Array:
        return self.measured[draws] - np.abs(self.predicted(draws, values))

    def in_all_draws(self, values: Array) -> Array:
        count = len(self.measured)
        return self.differences(np.arange(count), np.tile(values, (count, 1)))

    def reweight(self, differences: Array) -> Array:
        """Take the weights from the covariance of these differences, and return their errors."""
        covariance = self.draws.covariance(differences)
        try:
            self.weights = np.linalg.inv(np.linalg.cholesky(covariance))
        except np.linalg.LinAlgError:
            raise FitError(
                "the covariance of the matrix elements is singular; add samples, or remove repetitions"
            ) from None
        return np.sqrt(covariance.diagonal())

    def __call__(
        self, draws: Array, values: Array, near: Points | None = None, tolerance: float = 0
    ) -> Points:
        residuals = self.differences(draws, values) @ self.weights.T
        steps = _STEP * np.maximum(np.abs(values), np.where(self.start == 0, 1, np.abs(self.start) / 100))
        jacobian = np.zeros((*residuals.shape, values.shape[1]))
        for k, unit in enumerate(np.eye(values.shape[1])):
            change = self.differences(draws, values + steps * unit) - self.differences(
                draws, values - steps * unit
            )
            jacobian[..., k] = change @ self.weights.T / (2 * steps[:, k, None])
        is_finite = np.isfinite(residuals).all(axis=1) & np.isfinite(jacobian).all(axis=(1, 2))
        reasons = np.where(is_finite, "", "the source is NaN or infinite at a level").astype(object)
        return Points(draws, values, residuals, jacobian, residuals[:, :0], jacobian[:, :0], reasons)


def _minima(residuals: _Residuals, starts: Array) -> Points:
    """Return the minima from these starts, by their χ² and then by their distance from the user's start."""
    points = minimise(residuals, residuals(np.zeros(len(starts), int), starts), _TOLERANCE)
    if all(points.reasons):
        raise FitError(points.reasons[0])
    distances = np.abs(points.values - residuals.start).sum(axis=1)
    return points.rows(np.lexsort((distances, np.maximum(points.chi2, points.chi2.min() + _SAME_CHI2))))


def fit_source(
    source: SourceModel, overlaps: Sequence[ElementWeights], start: Mapping[str, float], draws: Draws
) -> SourceFit:
    """Fit the central values and every draw. The covariance includes the fluctuations of the residues."""
    residuals, count = _Residuals(source, overlaps, start, draws), len(start)
    if count > len(overlaps):
        raise FitError(f"{len(overlaps)} matrix elements cannot determine {count} parameters of the source")
    values: Array = np.zeros((len(draws.samples), 0))
    warnings: list[str] = []
    if count:
        flips = itertools.product(*([1, -1] if k < _MOST_FLIPPED else [1] for k in range(count)))
        starts = residuals.start * np.array(list(flips))
        residuals.reweight(residuals.measured)
        minima = _minima(residuals, starts)
        for _ in range(_REWEIGHTINGS):
            residuals.reweight(residuals.in_all_draws(minima.values[0]))
            minima = _minima(residuals, np.vstack([minima.values[:1], starts]))
        values, warnings = _in_every_draw(residuals, minima.rows([0]))
        warnings += _rival_warnings(residuals, minima, np.sqrt(draws.covariance(values).diagonal()))
    differences = residuals.in_all_draws(values[0])
    if not np.isfinite(differences[0]).all():
        raise FitError("the source is NaN or infinite at a level")
    errors = residuals.reweight(differences)
    chi2 = float(((residuals.weights @ differences[0]) ** 2).sum())
    return SourceFit(
        dict(zip(start, values.T, strict=True)),
        residuals.measured[0] - differences[0],
        errors,
        chi2,
        warnings,
    )


def _in_every_draw(residuals: _Residuals, best: Points) -> tuple[Array, list[str]]:
    """Return the parameters as (draws, parameters). Linear draws are propagated to first order."""
    try:
        slopes = response(best.jacobian[0])
    except UndeterminedError as error:
        names = ", ".join(residuals.names[k] for k in error.parameters)
        raise FitError(f"the matrix elements do not determine {names}") from None
    changes = residuals.in_all_draws(best.values[0]) @ residuals.weights.T - best.residuals
    values = best.values + changes @ slopes.T
    ranges = [np.arange(own.start, own.stop) for own in residuals.draws.ranges if own.resampling != LINEAR]
    rows = np.concatenate([np.zeros(0, int), *ranges])
    rows = rows[np.isfinite(values[rows]).all(axis=1)]
    if not len(rows):
        return values, []
    refits = minimise(residuals, residuals(rows, values[rows]), _TOLERANCE)
    values[rows] = np.where(refits.reasons[:, None] == "", refits.values, np.nan)
    failed = np.count_nonzero(refits.reasons)
    return values, [
        f"the fit of the source failed in {failed} samples, which its errors leave out"
    ] if failed else []


def _rival_warnings(residuals: _Residuals, minima: Points, errors: Array) -> list[str]:
    """Warn of a minimum that is nearly as low, and that differs by more than the sign of the source."""
    near = minima.rows(minima.chi2 < minima.chi2[0] + _RIVAL_CHI2)
    predicted = residuals.predicted(near.draws, near.values)
    for values, own, chi2 in zip(near.values, predicted, near.chi2, strict=True):
        is_same = any(np.allclose(own, sign * predicted[0], rtol=_STEP**0.5, atol=0) for sign in (1, -1))
        if not is_same and (np.abs(values - near.values[0]) > errors).any():
            other = ", ".join(
                f"{name} = {value:.4g}" for name, value in zip(residuals.names, values, strict=True)
            )
            return [
                f"the signs of the matrix elements are unknown, and {other} fits too, with χ² = {chi2:.2f}"
            ]
    return []
