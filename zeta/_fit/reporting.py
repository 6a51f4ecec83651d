"""The step from the minimum of a fit and the fits of its samples to the result that the user sees."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from littlegroups._input import InputError
from littlegroups._numbers import Array
from littlegroups._statistics import (
    Estimate,
    Fitted,
    Points,
    interval_of,
)

from .._spectra import (
    MEV_PER_UNIT,
    Ensemble,
    error_warnings,
    left_out_notes,
    repetition_warnings,
)
from . import diagnostics
from .curves import plot_data_of, volume_curves_of
from .derived import DerivedFormula, derived_quantities
from .few_samples import noise_remarks, p_value
from .fitted_poles import fitted_poles, fitted_resonances
from .mass_sets import mass_sets_of, point_warnings
from .minimisation import (
    Method,
    SampleFits,
)
from .pairing import NEAREST, search
from .problem import FitProblem, free_tables
from .result import Fit
from .result_records import LevelRow
from .spectrum_method import SpectrumMethod
from .state import FitState
from .variables import Variables

_SPACING_NOTE = (
    "The errors of the spacings are included in the parameters and poles, but not in the levels shown."
)


def result_of(
    given: FitProblem,
    method: Method,
    best: Points,
    sampled: SampleFits,
    formulas: Mapping[str, DerivedFormula],
    inflate: bool,
    warnings: Sequence[str],
) -> Fit:
    """Return the result of a fit, with all that follows from it. `given` has the user's levels."""
    problem, ensembles, variables, draws = method.problem, given.ensembles, given.variables, given.draws
    count, values, unit = len(variables.parameters), best.values[0], ensembles[0].unit
    chi2, dof = float(best.chi2[0]), best.residuals.size - len(variables.variables)
    estimates = dict(zip(variables.variables, map(draws.estimate, sampled.parameters.T), strict=True))
    parameters = {variable.name: estimates[variable] for variable in variables.variables[:count]}
    stated_rows = _rows(given, method, best)
    stretches = {
        name: Estimate(*(part / scope.spacing.start for part in estimates[scope.spacing]))
        for name, scope in variables.ensembles.items()
        if scope.spacing is not None
    }
    rows = [_with_fitted_spacing(row, stretches.get(row.ensemble), unit) for row in stated_rows]
    notes, noise_warnings = noise_remarks(sampled.noisy, inflate, with_names=len(ensembles) > 1)
    if stretches and unit in MEV_PER_UNIT:
        notes.append(_SPACING_NOTE)
        given = given.with_spacings(sampled.parameters[0])
    sets = mass_sets_of(given, sampled.parameters)
    with_amplitude = [own for own in sets if own.scattering.amplitude is not None]
    poles, pole_warnings = fitted_poles(given, [own for own in sets if own.scattering.has_poles])
    resonances, resonance_warnings = fitted_resonances(given, with_amplitude)
    derived, derived_warnings = derived_quantities(formulas, sets, poles, draws, unit)
    notes += [f"Among the derived quantities, {text}." for text in diagnostics.outlier_warnings(derived)]
    return Fit(
        method="spectrum" if isinstance(method, SpectrumMethod) else "determinant",
        parameters=parameters,
        covariance=draws.covariance(sampled.parameters[:, :count]),
        chi2=chi2,
        dof=dof,
        resonances=resonances,
        samples=sampled.refitted[:, :count] if len(sampled.refitted) else None,
        levels=np.array([row.model for row in rows]) if isinstance(method, SpectrumMethod) else None,
        warnings=[
            *(text for own in ensembles for text in error_warnings(own)),
            *sampled.warnings,
            *diagnostics.partner_warnings(problem, values, stated_rows),
            *diagnostics.validity_warnings(problem, values, stated_rows),
            *diagnostics.chi2_warnings(chi2, dof),
            *warnings,
            *diagnostics.outlier_warnings(parameters),
            *diagnostics.curvature_warnings(method, best, problem.resample),
            *noise_warnings,
            *dict.fromkeys(
                [*(text for own in ensembles for text in own.warnings), *repetition_warnings(ensembles)]
            ),
            *point_warnings(sets),
            *pole_warnings,
            *resonance_warnings,
            *derived_warnings,
        ],
        poles=[pole.fitted for pole in poles],
        rows=rows,
        p_value=p_value(problem, best.residuals[0], dof, sampled.noisy if inflate else []),
        unit=unit,
        notes=[*_prior_notes(variables), *notes],
        derived=derived,
        inputs={variables.label(own): estimates[own] for own in variables.variables[count:]},
        left_out=left_out_notes(ensembles),
        _problem=partial(plot_data_of, given, sets, [pole.fitted for pole in poles]),
        _state=FitState(method, sampled.parameters, with_amplitude, poles),
        _volumes=partial(volume_curves_of, given, sets),
    )


def _prior_notes(variables: Variables) -> list[str]:
    priors = [
        f"{own.name} = {Estimate(own.prior.value, own.prior.error)}"
        for own in variables.variables[: len(variables.parameters)]
        if own.prior
    ]
    return [f"χ² and dof include the priors {', '.join(priors)}."] if priors else []


def _with_fitted_spacing(row: LevelRow, stretch: Estimate | None, unit: str | None) -> LevelRow:
    """Return a row for the fitted lattice spacing. `stretch` is its ratio to the stated one, or None."""
    if stretch is None:
        return row
    factor = 1 / stretch.value
    if unit not in MEV_PER_UNIT:
        value = row.mev.value * factor
        return row._replace(mev=Estimate(value, factor * math.hypot(row.mev.error, value * stretch.error)))
    measured = Fitted.of(
        factor * row.measured.value,
        factor * row.measured.error,
        np.multiply(factor, row.measured.interval).tolist(),
    )
    mev = Estimate(*(factor * x for x in row.mev))
    return row._replace(measured=measured, model=factor * row.model, free=factor * row.free, mev=mev)


def _rows(given: FitProblem, method: Method, best: Points) -> list[LevelRow]:
    """Return one row of the result for each level, in the user's order."""
    errors = given.by_draw([e.errors(e.ecm)[None] for e in given.ensembles], [0])[0]
    if isinstance(method, SpectrumMethod):
        model, pull_errors = best.predictions[0], method.errors
    else:
        model, pull_errors = _partners(given, method.problem, best.values[0]), errors
    rows = {}
    for ensemble, free in zip(given.ensembles, free_tables(given), strict=True):
        low, high = interval_of(ensemble.ecm[0], ensemble.ecm[1:], ensemble.resampling, ensemble.observables)
        for level, position in enumerate(ensemble.positions):
            system = ensemble.systems[level]
            measured = Fitted.of(ensemble.ecm[0, level], errors[position], (low[level], high[level]))
            rows[position] = LevelRow(
                ensemble=ensemble.name,
                frame=system.d,
                irrep=ensemble.irreps[level],
                number=str(ensemble.numbers[level]),
                measured=measured,
                model=float(model[position]),
                free=float(free[0, level]),
                pull=float((measured.value - model[position]) / pull_errors[position]),
                mev=_in_mev(ensemble, level),
                geometry=system.geometry,
                particles=given.label(system),
            )
    return [rows[position] for position in sorted(rows)]


def _in_mev(ensemble: Ensemble, level: int) -> Estimate:
    if ensemble.mev is None or ensemble.unit == "MeV":
        return Estimate(math.nan, math.nan)
    values = ensemble.ecm[:, level] * ensemble.mev
    return Estimate(float(values[0]), float(ensemble.errors(values)))


def _partners(problem: FitProblem, fitted: FitProblem, values: Array) -> Array:
    """Return the nearest model levels after a fit that paired none. They are NaN if an irrep has too few."""
    partners = np.full(problem.size, np.nan)
    for block in problem.blocks:
        with suppress(InputError):
            partners[block.positions] = search(block, 0, fitted.named(values, block), NEAREST)
    return partners
