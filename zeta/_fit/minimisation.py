"""The minimisation of χ², first for the central values and then for every sample.

The pairing of levels, and a covariance that depends on the parameters, both create false minima. The central
fit therefore starts both from the user's values and from the minimum of a smoother problem. The samples start
from the central fit.
"""

from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from littlegroups._input import InputError
from littlegroups._numbers import Array
from littlegroups._statistics import (
    LINEAR,
    FitError,
    Points,
    UndeterminedError,
    error_of,
    minimise,
    refit_draws,
    response,
)

from .._amplitude import Model
from .._spectra import without_gaps
from .determinant_method import DeterminantMethod
from .few_samples import NoisyCovariance, noisy_covariances
from .problem import FitProblem
from .spectrum_method import SpectrumMethod

Method = SpectrumMethod | DeterminantMethod

# Of χ².
TOLERANCE = 1e-13  # leaves each parameter within 3e-7 of its error
_START_TOLERANCE = 1e-4  # for a result that serves only as a start
_BETTER_CHI2 = 1e-3  # a second start must lower χ² by more than this, so that rounding does not choose

_MAX_REWEIGHTINGS = 10  # a safeguard, for a covariance that never settles
_SETTLED = 1e-4  # of the smallest error: how little the model's movement with the masses must change
_OTHER_WEIGHTS = 2  # likewise: a change this large makes it another χ²
_CALIBRATIONS = 2  # the second is made at a minimum that already has nearly the right weights
_START_SAMPLES = 50  # enough for the rough errors that a start needs
_START_MU = 30.0  # beside entries of order one, which leaves Ω nearly the plain determinant


def _lowest(method: Method, starts: Sequence[Array], tolerance: float) -> Points:
    """Return the lowest minimum that is reached from these starts. If all fail, raise the first failure."""
    points = method.evaluate(np.zeros(len(starts), int), np.array(starts), None, _START_TOLERANCE)
    points = minimise(method.evaluate, points, _START_TOLERANCE, confirm=method.confirmed)
    best = int(np.argmax(points.chi2 <= points.chi2.min() + _BETTER_CHI2))
    return _refined(method, points.rows([best]), tolerance)


def _refined(method: Method, point: Points, tolerance: float) -> Points:
    if not point.reasons[0]:
        point = method.evaluate(point.draws, point.values, point, tolerance)
        point = minimise(method.evaluate, point, tolerance, confirm=method.confirmed)
    if point.reasons[0]:
        raise FitError(point.reasons[0])
    return point


def determinant_fit(method: DeterminantMethod, tolerance: float = TOLERANCE) -> Points:
    """Return the minimum of the determinant method. Its smoother problem has a fixed covariance."""
    starts = [method.problem.start]
    with suppress(InputError):
        starts.append(_lowest(method.holding(starts[0]), starts, _START_TOLERANCE).values[0])
    return _lowest(method, starts, tolerance)


def calibrated_fit(method: DeterminantMethod, best: Points) -> tuple[DeterminantMethod, Points]:
    """Return the method and its minimum with the autocorrelations of any pyerrors values in the weights."""
    if any(ensemble.observables is not None for ensemble in method.problem.ensembles):
        for _ in range(_CALIBRATIONS):
            method = method.calibrated(best.values[0])
            best = _refined(method, best, TOLERANCE)
    return method, best


def spectrum_fit(problem: FitProblem, pairing: str) -> tuple[SpectrumMethod, Points]:
    """Return the spectrum method with its final covariance, and its minimum.

    The smoother problem is the determinant method.
    """
    method = SpectrumMethod.of(problem, pairing)
    starts = [problem.start]
    with suppress(InputError):
        rough = DeterminantMethod.of(_rough(problem), _START_MU, without_units=True)
        parameters = rough.problem.coordinates.parameters(determinant_fit(rough, _START_TOLERANCE).values[0])
        starts.append(problem.coordinates.values(parameters))
    best = _lowest(method, starts, TOLERANCE)

    # The covariance is that of the residuals, so it includes how the model moves with L and the masses.
    for attempt in range(_MAX_REWEIGHTINGS):
        before, method = method, method.with_moving_levels(best)
        pairs = zip(problem.ensembles, method.moved, before.moved, strict=True)
        change = max(error_of((new - old)[1:], ensemble.resampling).max() for ensemble, new, old in pairs)
        if change <= _SETTLED * method.errors.min():
            break
        method = method.weighted(method.moved)
        if attempt == 0 and change > _OTHER_WEIGHTS * method.errors.min():  # which may have another minimum
            best = _lowest(method, [best.values[0], *starts], TOLERANCE)
        else:
            best = _refined(method, best, TOLERANCE)
    return method, best


def _rough(problem: FitProblem) -> FitProblem:
    """Return a cheap version of the problem for the determinant method, which only has to find a start.

    It keeps the levels that this method can use, and a few samples, which give only uncorrelated errors.
    """
    ensembles = []
    for number, ensemble in enumerate(problem.ensembles):
        rows = slice(None) if ensemble.resampling == LINEAR else slice(1 + _START_SAMPLES)
        usable = [
            block.members for block in problem.blocks if block.number == number and block.condition.waves
        ]
        if usable:
            own = ensemble.only(np.sort(np.concatenate(usable)))
            ensembles.append(own._replace(ecm=own.ecm[rows], box=own.box.at(rows)))
    if not ensembles:
        raise InputError("the determinant method can use none of the levels")
    return FitProblem(
        without_gaps(ensembles), problem.scattering, problem.variables, correlated=False, resample=True
    )


class SampleFits(NamedTuple):
    """The fitted parameters of all draws.

    Attributes:
        parameters: The variables, with shape (draws, variables). They are NaN where a fit failed.
            Their fluctuations include any enlargement for noisy covariances.
        refitted: The variables of the draws that had a fit of their own, as those fits found them.
        warnings: The warning about failed fits, if there were any.
        noisy: The ensembles whose covariances are notably noisy.
    """

    parameters: Array
    refitted: Array
    warnings: list[str]
    noisy: list[NoisyCovariance]


def require_sendable(amplitude: Model, executor: Executor) -> None:
    """Raise an error if the model cannot be sent to the executor's workers."""
    try:
        executor.submit(repr, amplitude).result()
    except Exception as error:  # each kind of executor has errors of its own
        raise InputError(
            f"the model cannot be sent to the executor ({error}). Processes take formulas, and functions "
            "that are defined at the top of a module, but no lambda or inner function"
        ) from None


def fit_samples(
    method: Method, best: Points, inflate: bool, executor: Executor | None, progress: bool | None
) -> SampleFits:
    """Return the parameters of every draw, given the central fit `best`.

    If the problem is to be resampled, bootstrap and jackknife draws are fitted. All others are propagated to
    first order. `inflate` enlarges the fluctuations that come from ensembles with few samples.
    """
    problem, coordinates = method.problem, method.problem.coordinates
    try:
        by_residuals = response(best.jacobian[0])
    except UndeterminedError as error:
        names = ", ".join(problem.variables.variables[k].name for k in error.parameters)
        raise FitError(
            f"the fit failed: the levels do not determine {names}, so the parameters' covariance is "
            "singular. The model may have too many, or the fit may have run off: check the start values, "
            "the units and the form"
        ) from None
    fluctuations = method.fluctuations(best)
    changes = fluctuations @ by_residuals.T
    noisy = noisy_covariances(problem, best.jacobian[0])
    excess = np.zeros(changes.shape)  # the part of the fluctuations that the noise in a covariance hides
    for own in noisy if inflate else ():
        rows = own.ensemble.positions
        excess += (own.factor - 1) * fluctuations[:, rows] @ by_residuals[:, rows].T
    parameters = coordinates.parameters(best.values) + (changes + excess) * coordinates.slopes(best.values)
    if not problem.resample:
        return SampleFits(parameters, parameters[:0], [], noisy)
    refits = refit_draws(method, problem.draws, best, best.values + changes, executor, progress)
    found = np.where(refits.reasons[:, None] == "", refits.values, np.nan)
    parameters[refits.draws] = coordinates.parameters(found + excess[refits.draws])
    return SampleFits(parameters, coordinates.parameters(found), refits.warnings, noisy)
