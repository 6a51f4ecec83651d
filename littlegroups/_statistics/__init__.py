"""Errors from samples, and least-squares fits of all samples at once. Nothing here depends on the physics."""

from .binning import ResamplingPlan
from .draws import DrawRange, Draws, draws_of
from .estimates import (
    BOOTSTRAP,
    JACKKNIFE,
    LINEAR,
    LINEAR_STEP,
    Estimate,
    Fitted,
    covariance_of,
    decimals_for,
    error_of,
    interval_of,
    linear_samples,
    normal_samples,
    percentiles_of,
    variance_factor,
)
from .minimiser import FitError, Points, UndeterminedError, minimise, response
from .observables import Observables
from .refits import refit_draws
from .uncertain import (
    IndependentValue,
    as_array,
    central_value,
    central_values,
    correlation_from,
    covariance_between,
    fluctuations_of,
    has_error,
    independent_fluctuations,
)
