"""The effect of a covariance that was estimated from few samples on the errors and the χ² of a fit.

Let N independent samples give the covariance of n levels, which determine p parameters, and let
ν = N − n + p − 1. The noise in the weights raises the variance of a parameter by (N − 2)/(ν − 1), while its
estimated variance falls by ν/(N − 1) on average. That estimate has ν degrees of freedom, so that the pulls
follow Student's distribution, of variance ν/(ν − 2). The product of these is the variance of the pulls,

    f² = (N − 1)(N − 2)/((ν − 1)(ν − 2)).

With d = n − p, the quantity χ² (N − d)/(d (N − 1)) follows Fisher's distribution F(d, N − d).
"""

import math
from collections.abc import Sequence
from itertools import filterfalse
from typing import NamedTuple

import numpy as np

from littlegroups._numbers import Array
from littlegroups._statistics import (
    BOOTSTRAP,
    JACKKNIFE,
    LINEAR,
    FitError,
    central_value,
    correlation_from,
    response,
)

from .._spectra import CONFIGURATIONS, Ensemble
from .problem import FitProblem

_NOTABLE_BIAS = 1.2  # of χ², which is too large by (N − 1)/(N − n − 2) before any parameter is fitted
_FEWEST_FREE = 3  # the least ν for which the pulls have a variance
_NO_FREEDOM = 1e-6  # degrees of freedom: the levels of such an ensemble are fitted exactly


class NoisyCovariance(NamedTuple):
    """An ensemble whose covariance is noisy.

    Attributes:
        samples: The effective number N of its samples.
        dof: The degrees of freedom d of its levels, which determine only a share of the parameters.
        free: The ν of a fit to this ensemble alone. In a fit of several ensembles the noise of the weights
            matters a little more, and Student's distribution a little less.
    """

    ensemble: Ensemble
    samples: float
    dof: float
    free: float

    @property
    def factor(self) -> float:
        """The factor f by which the ensemble's contribution to the errors is too small."""
        free = max(self.free, _FEWEST_FREE)
        return math.sqrt(max((self.samples - 1) * (self.samples - 2) / ((free - 1) * (free - 2)), 1))


def _effective_count(ensemble: Ensemble) -> float:
    """Return the number of independent samples behind the covariance, or ∞ if the covariance is exact."""
    configurations = central_value(ensemble.inputs.get(CONFIGURATIONS, math.inf))
    if ensemble.resampling == JACKKNIFE:
        return min(ensemble.samples, configurations)
    if ensemble.resampling == BOOTSTRAP:  # The noise from the configurations and from the resampling adds.
        return 1 / (1 / ensemble.samples + 1 / configurations)
    return configurations


def _is_notable(samples: float, levels: int) -> bool:
    """Return whether so few samples bias the χ² of so many levels notably."""
    return samples - 1 > _NOTABLE_BIAS * (samples - levels - 2)


def _is_independent(ensemble: Ensemble) -> bool:
    """Return whether the levels were given without correlations."""
    if ensemble.resampling != LINEAR:
        return False
    errors = correlation_from(ensemble.covariance(ensemble.ecm))
    return np.allclose(errors, np.diag(errors.diagonal()))


def noisy_covariances(problem: FitProblem, jacobian: Array) -> list[NoisyCovariance]:
    """Return the ensembles whose noise is notable, or whose number of configurations the user stated."""
    if not problem.correlated:
        return []
    # The leverage of a level is its share in determining the parameters. The leverages add up to p.
    leverages = -np.einsum("lp,pl->l", jacobian, response(jacobian))
    noisy = []
    for ensemble in filterfalse(_is_independent, problem.ensembles):
        count, levels = _effective_count(ensemble), len(ensemble.positions)
        if central_value(ensemble.inputs.get(CONFIGURATIONS, math.inf)) <= levels:
            raise FitError(
                f"{ensemble.name} has no more configurations than its {levels} levels, so their covariance "
                "is singular; choose fewer levels, or fit uncorrelated"
            )
        if count < math.inf and (_is_notable(count, levels) or CONFIGURATIONS in ensemble.inputs):
            dof = levels - leverages[ensemble.positions].sum()
            free = count - max(levels - leverages[: problem.size].sum(), 0) - 1
            noisy.append(NoisyCovariance(ensemble, count, dof, free))
    return noisy


def noise_remarks(
    noisy: Sequence[NoisyCovariance], inflate: bool, with_names: bool
) -> tuple[list[str], list[str]]:
    """Return the notes on slightly noisy covariances, and the warnings about notably noisy ones."""
    notes, warnings = [], []
    for own in noisy:
        levels, where = len(own.ensemble.positions), f" of {own.ensemble.name}" if with_names else ""
        effect = (
            f"the errors {'were enlarged' if inflate else 'are too small'} by a factor of {own.factor:.2f}"
        )
        if own.free < _FEWEST_FREE:
            effect = "the errors are far too small" + (", although they were enlarged" if inflate else "")
        if _is_notable(own.samples, levels):
            warnings.append(
                f"{own.samples:.0f} samples are few for the covariance of {levels} levels{where}: χ² is too "
                f"large, and {effect}. Add samples, or fit uncorrelated"
            )
        elif inflate:
            notes.append(f"For the noise in the covariance{where}, {effect}.")
    return notes, warnings


def p_value(problem: FitProblem, residuals: Array, dof: int, noisy: Sequence[NoisyCovariance]) -> float:
    """Return the probability of a larger χ², or NaN if the fit ignored the correlations of its levels.

    The χ² of each noisy ensemble is first replaced by the equally probable value for an exact covariance.
    """
    from scipy.special import chdtrc, chdtri, fdtrc

    if not dof or not (problem.correlated or all(map(_is_independent, problem.ensembles))):
        return math.nan
    chi2 = (residuals**2).sum()
    for ensemble, count, own_dof, _ in noisy:
        if _NO_FREEDOM < own_dof < count:
            own = (residuals[ensemble.positions] ** 2).sum()
            probability = fdtrc(own_dof, count - own_dof, own * (count - own_dof) / (own_dof * (count - 1)))
            chi2 += chdtri(own_dof, probability) - own
    return float(chdtrc(dof, chi2))
