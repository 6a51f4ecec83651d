"""Values from gvar and pyerrors: their central values, their covariance and its independent fluctuations.

The values are recognised by their attributes, so neither package is imported unless it is in use.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._input import InputError, shown
from .._numbers import Array
from .observables import Observables

_ROUNDING = 1e-14  # an eigenvalue of a correlation matrix this far below the largest counts as zero


@dataclass(frozen=True)
class IndependentValue:
    """A number with an error, as a file or an option states it.

    Equal values with equal errors are one measurement, which is correlated with nothing else.
    """

    value: float
    error: float


def _is_gvar(number: Any) -> bool:
    return hasattr(number, "sdev")


def _is_obs(number: Any) -> bool:
    return hasattr(number, "deltas")


def has_error(number: Any) -> bool:
    """Return whether the number is a gvar or pyerrors value, or an `IndependentValue`."""
    return _is_gvar(number) or _is_obs(number) or isinstance(number, IndependentValue)


def central_value(number: Any) -> Any:
    """Return the central value of a gvar or pyerrors value, and any other number unchanged."""
    if _is_gvar(number):
        return number.mean
    return number.value if has_error(number) else number


def as_array(value: Any, what: str) -> Array:
    """Return an array of floats, or of objects if any number has an error. `what` names it in a message."""
    try:
        array = np.asarray(value)
        if array.dtype == object and any(map(has_error, array.flat)):
            central_values(array)
            return array
        if array.dtype.kind in "fiu" or (array.dtype == object and None not in array):
            return array.astype(float, copy=False)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{what} must be real numbers in a rectangular array, not {shown(value)}")


def central_values(numbers: Array) -> Array:
    """Return the central values of an array from `as_array`, as floats in the same shape."""
    if numbers.dtype != object:
        return numbers
    return np.array([central_value(number) for number in numbers.flat], float).reshape(numbers.shape)


def covariance_between(numbers: Sequence[Any]) -> Array:
    """Return the (n, n) covariance of n numbers.

    Plain numbers have no variance, and gvar values are uncorrelated with pyerrors values. The correlations
    of pyerrors values are those on equal configurations, so they do not give the error of a combination.
    """
    covariance = np.zeros((len(numbers), len(numbers)))
    if of_gvar := [k for k, number in enumerate(numbers) if _is_gvar(number)]:
        import gvar

        covariance[np.ix_(of_gvar, of_gvar)] = gvar.evalcov([numbers[k] for k in of_gvar])
    if of_pyerrors := [k for k, number in enumerate(numbers) if _is_obs(number)]:
        own = Observables([numbers[k] for k in of_pyerrors])
        covariance[np.ix_(of_pyerrors, of_pyerrors)] = own.correlation * np.outer(own.sizes, own.sizes)
    if not np.isfinite(covariance).all():
        raise InputError("the errors must be finite, but one is NaN or infinite")
    return covariance


def correlation_from(covariance: Array) -> Array:
    """Return the correlation matrix. A quantity without an error has zeros, also on the diagonal."""
    errors = np.sqrt(covariance.diagonal())
    scale = np.where(errors > 0, errors, 1)
    return covariance / np.outer(scale, scale)


def independent_fluctuations(covariance: Array) -> Array:
    """Return a (k, n) matrix F such that FᵀF is this covariance. Its rows come in descending importance."""
    variances, directions = np.linalg.eigh(correlation_from(covariance))
    kept = np.flatnonzero(variances > _ROUNDING * variances.max(initial=0))[::-1]
    return (directions[:, kept] * np.sqrt(variances[kept])).T * np.sqrt(covariance.diagonal())


class Fluctuations(NamedTuple):
    """The ways in which n numbers fluctuate.

    Attributes:
        rows: A (k, n) matrix with the change of each number in each fluctuation of one standard deviation.
        observables: The distinct pyerrors values, or None. Each of the last rows moves one of them alone, so
            that the slopes of a result along those rows give its Monte Carlo history. The other rows are
            independent.
    """

    rows: Array
    observables: Observables | None


def fluctuations_of(numbers: Sequence[Any]) -> Fluctuations:
    """Return the fluctuations of n numbers, which may be plain numbers, or gvar or pyerrors values."""
    by_identity = {id(number): number for number in numbers if has_error(number)}  # one may occur often
    of_gvar = {key: number for key, number in by_identity.items() if not _is_obs(number)}
    factor = independent_fluctuations(covariance_between(list(of_gvar.values())))
    # Copies of one observable share a row, since the masses of identical hadrons must move together.
    contents = {key: _content(number) for key, number in by_identity.items() if _is_obs(number)}
    distinct = {content: by_identity[key] for key, content in contents.items()}
    observables = Observables(list(distinct.values())) if distinct else None

    rows = np.zeros((len(factor) + len(distinct), len(numbers)))
    columns = dict(zip(of_gvar, factor.T, strict=True))
    places = {content: place for place, content in enumerate(distinct)}
    for k, number in enumerate(numbers):
        if id(number) in columns:
            rows[: len(factor), k] = columns[id(number)]
        elif observables is not None and id(number) in contents:
            place = places[contents[id(number)]]
            rows[len(factor) + place, k] = observables.sizes[place]
    return Fluctuations(rows, observables)


def _content(observable: Any) -> tuple[Any, ...]:
    """Return a key that is equal for two pyerrors values only if they are copies of each other."""
    histories = [(name, tuple(observable.idl[name]), x.tobytes()) for name, x in observable.deltas.items()]
    gradients = [(name, own.grad.tobytes()) for name, own in observable.covobs.items()]
    return observable.value, *sorted(histories), *sorted(gradients)
