"""The warnings of a fit. They say what the model fails to describe, and why the errors may be wrong."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from littlegroups._numbers import Array
from littlegroups._statistics import BOOTSTRAP, Fitted, Points, response

from .._levels import UnphysicalLevel, pole_energies, solutions
from .minimisation import Method
from .pairing import NEAREST, neighbourhood, skipped
from .problem import FitProblem
from .result_records import LevelRow

# χ² has the mean dof and the standard deviation √(2 dof). It is far too large beyond the sum of these:
_CHI2_DEVIATIONS = 10
_CHI2_ALLOWANCE = 10  # for its long tail where there are few degrees of freedom
# χ² is far too small if it is below this share of dof, and also this improbable.
_SMALL_CHI2 = 0.05
_IMPROBABLE = 1e-3
_EXACT_CHI2 = 1e-10  # of dof: levels that were computed from the model itself leave only rounding
_CURVED = 0.3  # of a parameter's error: a notable move of an end of its 68% interval
_PROBE_TOLERANCE = 1e-4  # of χ², which places the levels to a hundredth of their errors
_FAR_PULL = 5
_BESIDE_PARTNERS = 1e-4  # relative: a window that surely holds them
_OUTLYING = 2.5  # a standard deviation this many times the whole 68% interval is five times its due


def chi2_warnings(chi2: float, dof: int) -> list[str]:
    """Warn of a χ² that is far too large or far too small for its degrees of freedom."""
    from scipy.special import chdtr

    if _EXACT_CHI2 * dof < chi2 < _SMALL_CHI2 * dof and chdtr(dof, chi2) < _IMPROBABLE:
        return [
            f"χ² is implausibly small, {chi2 / dof:.2g} per degree of freedom: the errors are too large, the "
            "samples are of another kind, or the fit lacks strong correlations between the levels"
        ]
    if dof and chi2 > dof + _CHI2_DEVIATIONS * math.sqrt(2 * dof) + _CHI2_ALLOWANCE:
        return [
            "χ² is far too large: the model does not describe these levels, or the fit found a false minimum"
        ]
    return []


def partner_warnings(problem: FitProblem, values: Array, rows: Sequence[LevelRow]) -> list[str]:
    """Warn of levels that lie far from their partners, and of model levels that the spectrum skips."""
    far, lacking = [], []
    for block in problem.blocks:
        own = [rows[position] for position in block.positions]
        sources = [block.ensemble.sources[level] for level in block.members]
        for source, row in zip(sources, own, strict=True):
            if abs(row.pull) > _FAR_PULL:
                far.append(
                    f"{source}: the level may have no partner; the model's nearest, {row.model:.6g}, "
                    f"is {abs(row.pull):.0f} errors away"
                )
        partners = np.array([row.model for row in own])
        for ecm in (
            skipped(block, problem.named(values, block), partners) if np.isfinite(partners).all() else ()
        ):
            lacking.append(
                f"the irrep of {sources[0]}, in {block.system.place}, has no measured partner "
                f"for the model's level at {ecm:.6g}"
            )
    return far + lacking


def validity_warnings(problem: FitProblem, values: Array, rows: Sequence[LevelRow]) -> list[str]:
    """Warn of levels above an inelastic threshold, and of unphysical solutions among the partners."""
    scattering = problem.scattering
    warnings = []
    for block in problem.blocks:
        box = block.box(0)
        warnings += scattering.validity_warnings(
            block.system.channels, box, block.central_energies, problem.named(values, block)
        )
        if not scattering.has_spurious_levels:
            continue
        partners = np.array([rows[position].model for position in block.positions])
        low, high = partners.min() * (1 - _BESIDE_PARTNERS), partners.max() * (1 + _BESIDE_PARTNERS)
        levels, is_unphysical = solutions(block.condition, box, problem.named(values, block), low, high)
        for ecm in levels[is_unphysical]:
            warnings.append(
                f"in {block.condition.irrep.name} of {block.system.place}, {UnphysicalLevel(ecm)}"
            )
    return list(dict.fromkeys(warnings))


def outlier_warnings(parameters: Mapping[str, Fitted]) -> list[str]:
    """Warn of parameters whose errors are dominated by a few samples."""
    loose = [
        name
        for name, own in parameters.items()
        if own.error > _OUTLYING * (own.interval[1] - own.interval[0])
    ]
    if not loose:
        return []
    return [
        f"a few samples lie far out in {', '.join(loose)}, and decide the errors; quote the 68% intervals"
    ]


def curvature_warnings(method: Method, best: Points, resample: bool) -> list[str]:
    """Warn of parameters whose first-order errors are wrong, because the model is curved within them.

    Each parameter is moved up and down by its error, and the others follow as their correlations require.
    First-order propagation must recover that step from the change of the residuals. Only fits of bootstrap
    samples need no such check, since no other samples follow the distribution of the levels.
    """
    problem, coordinates = method.problem, method.problem.coordinates
    if resample and all(ensemble.resampling == BOOTSTRAP for ensemble in problem.ensembles):
        return []
    by_residuals = response(best.jacobian[0])
    covariance = problem.draws.covariance(method.fluctuations(best) @ by_residuals.T)
    errors = np.sqrt(covariance.diagonal())
    steps = covariance / errors[:, None]
    central = best.rows(np.zeros(len(steps), int))
    slopes = coordinates.slopes(best.values[0])
    is_curved = np.zeros(len(steps), bool)
    for values in (best.values + steps, best.values - steps):
        probes = method.evaluate(central.draws, values, central, _PROBE_TOLERANCE)
        recovered = (central.residuals - probes.residuals) @ by_residuals.T * slopes
        actual = coordinates.parameters(values) - coordinates.parameters(best.values)
        is_close = np.abs(recovered - actual).diagonal() <= _CURVED * np.abs(slopes) * errors
        is_curved |= ~is_close | (probes.reasons != "")
    is_curved = is_curved[: len(problem.variables.parameters)]
    if not is_curved.any():
        return []
    names = ", ".join(np.array(problem.variables.parameters)[is_curved])
    return [
        f"the model is not linear in {names} within the errors, which hold only to first order. Fit "
        "bootstrap samples, or choose other parameters"
    ]


def straddling_warnings(problem: FitProblem, values: Array) -> list[str]:
    """Warn of levels whose samples lie on both sides of a free level.

    B has a pole there, so the scatter of Ω says nothing about the error of the level.
    """
    sources = []
    for block in problem.blocks:
        samples = np.arange(len(block.ensemble.ecm))
        poles = neighbourhood(block, problem.named(values, block), NEAREST).poles
        energies = pole_energies(block.condition, block.box(samples[:, None]), poles)
        sides = block.measured(samples)[:, :, None] > energies[:, None, :]
        beyond = (sides != sides[0]).any(axis=(0, 2))
        sources += [block.ensemble.sources[level] for level in block.members[beyond]]
    if not sources:
        return []
    return [
        f"{len(sources)} levels have samples on both sides of a free level, so the determinant all but "
        "ignores "
        f"them, and the result may be biased: {'; '.join(sources)}. The spectrum method has no such fault"
    ]


def size_of_entries(problem: FitProblem) -> float:
    """Return the typical size of the entries of K⁻¹ − B, which μ must exceed."""
    sizes: list[Array] = []
    for block in problem.blocks:
        ecm = block.central_energies
        sizes.append(block.condition.typical_size(ecm, block.box(0)).min(axis=1))
    return float(np.median(np.concatenate(sizes)))


SINGULAR_K = (
    "K is singular, so Ω is that of 1 − K B, which jumps at a pole of K. With levels near such a pole the "
    "result and its errors may be wrong; the spectrum method has no such fault"
)


def mu_advice(mu: float, size: float) -> str:
    return (
        f"μ = {mu:g} is small beside the entries of K⁻¹ − B, which are about {size:.2g} in these units, so "
        "Ω stays "
        f"near ±1 whatever the model. Set mu to about {10 * size:.1g}, or use smaller units or the spectrum "
        "method"
    )
