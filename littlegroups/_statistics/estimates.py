"""Covariances, errors and confidence intervals from samples, and values that carry an error.

There are three kinds of resampling. Bootstrap and jackknife samples come from the user. Linear samples are
constructed from errors, or from gvar or pyerrors values. They lie so close to the central values that any
function of them propagates the errors to first order.

For every kind, the covariance of N samples x_s is f Σ_s (x_s − x̄)(x_s − x̄)ᵀ, where f is `variance_factor`.
The exception is the linear samples of pyerrors values, whose errors come from their `Observables`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self, SupportsFloat

import numpy as np

from .._numbers import Array
from .observables import Observables

BOOTSTRAP, JACKKNIFE, LINEAR = "bootstrap", "jackknife", "linear"
# The distance of a linear sample from the central value, in standard deviations. Any smooth function is
# linear over so short a step, and rounding errors are still far smaller.
LINEAR_STEP = 1e-4
_ONE_SIGMA = (15.8655, 84.1345)  # the percentiles of a normal distribution at ∓σ


def variance_factor(count: int | Array, resampling: str) -> float | Array:
    """Return the factor that converts the sum of squared deviations of `count` samples into a variance."""
    if resampling == LINEAR:
        return 1 / (2 * LINEAR_STEP**2)
    if resampling == JACKKNIFE:
        return (count - 1) / count
    return 1 / (count - 1)


def _slopes(samples: Array, observables: Observables) -> tuple[Array, Array]:
    """Return the slopes of linear (samples, n) values along the independent rows and the observables."""
    up, down = np.split(samples, 2)
    slopes = (up - down) / (2 * LINEAR_STEP)
    return slopes[: -len(observables)], slopes[-len(observables) :]


def covariance_of(
    samples: Array, resampling: str, observables: Observables | None = None, *, smooth: bool = False
) -> Array:
    """Return the (n, n) covariance of (samples, n) values, which must not include the central values.

    The Γ method is slow, and jumps when its window changes. `smooth` replaces it by an approximation that
    is quadratic in the samples, and that uses only the correlations on equal configurations.
    """
    if observables is not None:
        independent, slopes = _slopes(samples, observables)
        own = slopes.T @ observables.correlation @ slopes if smooth else observables.covariance(slopes)
        return independent.T @ independent + own
    deviations = samples - samples.mean(axis=0)
    return deviations.T @ deviations * variance_factor(len(samples), resampling)


def error_of(samples: Array, resampling: str, observables: Observables | None = None) -> Array:
    """Return the standard deviation of (samples, ...) values, which must not include the central values.

    Samples that are not finite are ignored. The result is NaN where fewer than two samples remain.
    """
    if observables is not None:
        independent, slopes = _slopes(samples.reshape(len(samples), -1), observables)
        variances = (independent**2).sum(axis=0) + observables.errors(slopes) ** 2
        return np.sqrt(variances).reshape(samples.shape[1:])
    is_finite = np.isfinite(samples)
    count = np.count_nonzero(is_finite, axis=0)
    mean = np.where(is_finite, samples, 0).sum(axis=0) / np.maximum(count, 1)
    squares = (np.where(is_finite, samples - mean, 0) ** 2).sum(axis=0)
    return np.where(count < 2, np.nan, np.sqrt(squares * variance_factor(np.maximum(count, 2), resampling)))


def interval_of(
    central: Array, samples: Array, resampling: str, observables: Observables | None = None
) -> tuple[Array, Array]:
    """Return the lower and upper ends of the 68% interval of real (samples, ...) values.

    Bootstrap samples follow the distribution of the quantity, so their percentiles give the interval. For
    the other kinds it is the central value ∓ σ. Samples that are not finite are ignored.
    """
    if resampling != BOOTSTRAP:
        error = error_of(samples, resampling, observables)
        return central - error, central + error
    return percentiles_of(samples)


def percentiles_of(samples: Array) -> tuple[Array, Array]:
    """Return the percentiles that enclose the central 68% of the finite (samples, ...) values."""
    # This equals np.nanpercentile, which however warns where all samples of a quantity are NaN.
    ordered = np.sort(np.where(np.isfinite(samples), samples, np.nan), axis=0)
    last = np.maximum(np.count_nonzero(np.isfinite(samples), axis=0) - 1, 0)
    places = np.multiply.outer(np.divide(_ONE_SIGMA, 100), last)
    lower, upper = (np.take_along_axis(ordered, end(places).astype(int), 0) for end in (np.floor, np.ceil))
    low, high = lower + (upper - lower) * (places % 1)
    return low, high


def linear_samples(central: Array, fluctuations: Array) -> Array:
    """Return the central values followed by their linear samples, with shape (1 + 2k, n).

    Args:
        central: The n central values.
        fluctuations: A (k, n) matrix with the change of each value in k fluctuations of size σ.
    """
    steps = LINEAR_STEP * fluctuations
    return np.vstack([central, central + steps, central - steps])


def normal_samples(count: int, size: int, resampling: str, beside: Array | None = None) -> Array:
    """Return bootstrap or jackknife samples of `size` independent values 0(1), with shape (count, size).

    The numbers are pseudo-random, and the same in every run. If there are enough samples, their covariance is
    exactly the identity, and they are exactly uncorrelated with the (count, n) samples `beside`.
    """
    known = np.ones((count, 1))
    seed = [0] if beside is None else beside[0].view(np.uint64).tolist()
    if beside is not None and count > beside.shape[1] + size:
        known = np.hstack([known, beside - beside.mean(axis=0)])
    noise = np.random.default_rng(seed).normal(size=(count, size))
    if count > size:
        noise = np.linalg.qr(np.hstack([known, noise])).Q[:, -size:]
    noise -= noise.mean(axis=0)
    return noise / error_of(noise, resampling)


def decimals_for(error: float) -> int:
    """Return the number of decimal places that show two significant digits of a positive error."""
    rounded = float(f"{error:.2g}")
    return max(0, 1 - math.floor(math.log10(rounded)))


class Estimate(NamedTuple):
    """A value and its error. It prints as `0.3947(14)`."""

    value: float
    error: float

    def __str__(self) -> str:
        if not 0 < self.error < math.inf:
            return f"{self.value:.6g}"
        if self.error > 2 * abs(self.value):  # the bracket notation would round the value to zero
            return f"{self.value:.2g} ± {self.error:.2g}"
        decimals = decimals_for(self.error)
        error = f"{self.error:.{decimals}f}"
        return f"{self.value:.{decimals}f}({error.lstrip('0.')})"


class Fitted(Estimate):
    """A `value` with its standard deviation, `error`, and the two ends of its 68% `interval`."""

    interval: tuple[float, float]

    @classmethod
    def of(cls, value: SupportsFloat, error: SupportsFloat, interval: Sequence[SupportsFloat]) -> Self:
        """Return an instance whose numbers are converted to Python floats."""
        fitted = cls(float(value), float(error))
        low, high = map(float, interval)
        fitted.interval = (low, high)
        return fitted
