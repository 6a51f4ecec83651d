"""Warnings of errors that are implausible for lattice energies, as when samples are of another kind.

N jackknife samples scatter √N times less than bootstrap samples. Single measurements, and jackknife samples
that were rescaled to look like them, scatter √N times more. The wrong kind thus changes an error by a factor
of √N or N, which the size of the errors or the order of the samples can reveal.
"""

import numpy as np

from littlegroups._numbers import Array
from littlegroups._statistics import BOOTSTRAP, JACKKNIFE, LINEAR, Estimate

from .ensembles import Ensemble

# Relative errors of the centre-of-mass energies. Published levels have between about 10⁻⁴ and 0.03.
_LARGE = {LINEAR: 0.1, BOOTSTRAP: 0.1, JACKKNIFE: 0.05}  # for the median over the levels
_HUGE = 0.3  # for any one level
_TINY = 1e-5  # for the median, with bootstrap samples

_FEWEST_IN_ORDER = 20  # samples, to test their order
_SIGNIFICANT = 5  # standard deviations of the correlation between independent neighbours
_CAUSES_OF_LARGE = {
    LINEAR: "Check that the errors have the unit and the scale of the energies",
    BOOTSTRAP: "The samples may be single measurements or rescaled jackknife samples, not bootstrap samples",
    JACKKNIFE: "The samples may be bootstrap samples, single measurements or rescaled jackknife samples. "
    'For the last two, say `resampling="rescaled"`',
}


def error_warnings(ensemble: Ensemble) -> list[str]:
    """Return a warning if the errors of an ensemble's levels are implausibly large or small."""
    if not ensemble.samples:
        return []
    errors = ensemble.errors(ensemble.ecm)
    relative = errors / ensemble.ecm[0]
    varying = np.flatnonzero(np.ptp(ensemble.ecm, axis=0) > 0)
    if not len(varying):
        return []

    def example(level: int) -> str:
        return f"{ensemble.sources[level]} has ecm = {Estimate(ensemble.ecm[0, level], errors[level])}"

    median, worst = np.median(relative[varying]), int(relative.argmax())
    if median > _LARGE[ensemble.resampling] or relative[worst] > _HUGE:
        return [
            f"the errors are implausibly large: {example(worst)}. {_CAUSES_OF_LARGE[ensemble.resampling]}"
        ]
    if ensemble.resampling != BOOTSTRAP:
        return []
    advice = (
        f"If they are jackknife samples, the errors are {np.sqrt(ensemble.samples):.0f} times too small; "
        "set the resampling to jackknife"
    )
    if median < _TINY:
        return [f"the errors are implausibly small for bootstrap samples: {example(varying[0])}. {advice}"]
    if _follows_a_chain(ensemble.ecm[1:, varying]):
        return [
            f"the errors are implausible: neighbouring samples of {ensemble.sources[varying[0]]} and of the "
            f"levels beside it are correlated, which bootstrap samples never are. {advice}"
        ]
    return []


def _follows_a_chain(samples: Array) -> bool:
    """Return True if neighbouring (samples, levels) are correlated, as along a Markov chain.

    Bootstrap samples are drawn independently. Samples that were sorted by one level show nothing.
    """
    steps = np.diff(samples, axis=0)
    if len(samples) < _FEWEST_IN_ORDER or ((steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)).any():
        return False
    deviations = samples - samples.mean(axis=0)
    correlations = (deviations[1:] * deviations[:-1]).sum(axis=0) / (deviations**2).sum(axis=0)
    return bool(np.median(correlations) > _SIGNIFICANT / np.sqrt(len(samples)))
