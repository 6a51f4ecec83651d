"""The function `fit`, which runs the central fit and the fits of the samples, and assembles the result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from littlegroups import Geometry
from littlegroups._groups import Spin
from littlegroups._input import InputError, shown, unknown
from littlegroups._statistics import (
    FitError,
    Points,
)

from .._amplitude import INVERSE_K, Exchange, Parameters, PionExchange, Waves
from .._box import Masses, Particles
from .._levels import ExchangeProblem, scattering_problem
from .._spectra import (
    Ensemble,
    Spectrum,
    cut_warnings,
    dropped,
    ensembles_of,
    file_summaries,
)
from .._sums import positive
from . import diagnostics
from .derived import derived_quantities, parse_derived
from .determinant_method import DeterminantMethod
from .exchange_fits import with_errors_as_fixed, with_other_cutoff
from .mass_sets import mass_sets_of
from .minimisation import (
    Method,
    calibrated_fit,
    determinant_fit,
    fit_samples,
    require_sendable,
    spectrum_fit,
)
from .pairing import NEAREST, ORDER
from .problem import FitProblem, as_shifts, require_modelled
from .reporting import result_of
from .result import Fit
from .spectrum_method import SpectrumMethod
from .variables import StatedValues, Variables, variables_of

MAX_LEVELS = 2000  # factorising their covariance takes a time that grows as the cube
DEFAULT_MU = 30.0
_METHODS = ("spectrum", "determinant")
_MAX_EXPANSIONS = 10  # Two or three are usual.
_SATURATED = 30  # entries this many times μ leave Ω at ±1 to three digits
_SHIFTS_NOTE = "The model keeps the central masses and L: the parameters' errors leave out theirs."


def fit(
    spectrum: Spectrum | Sequence[Spectrum],
    particles: Particles,
    waves: Waves,
    start: Parameters | None = None,
    *,
    L: ArrayLike | None = None,
    masses: Masses | None = None,
    isospin: Spin | None = None,
    c_parity: int | None = None,
    g_parity: int | None = None,
    form: str = INVERSE_K,
    method: str = "spectrum",
    pairing: str = NEAREST,
    shifts: bool = False,
    mu: float = DEFAULT_MU,
    correlated: bool = True,
    resample: bool = True,
    left_hand_cut: float | str | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    geometry: Geometry | Sequence[Geometry] | None = None,
    prior: StatedValues | None = None,
    fix: StatedValues | None = None,
    derive: Mapping[str, str] | None = None,
    at: StatedValues | Sequence[StatedValues] | None = None,
    drop: str | Sequence[str] = (),
    inflate: bool = True,
    exchange: Exchange | PionExchange | None = None,
) -> Fit:
    """Fit a K matrix or its inverse to levels in any number of frames, irreps and ensembles.

    A fit that does not converge, a singular covariance and a level without a partner raise `FitError`.

    Args:
        spectrum: The levels, or a list of spectra from independent ensembles.
        particles: Two hadrons, a pair of them for each coupled channel, or three hadrons. With three, the
            spectrum may contain levels of their pairs too, if it says which `particles` each level has.
        waves: The model, written as for `levels`.
        start: A start value for each parameter that has no prior. Any other name in a formula must be fixed,
            or be the `spacing` or another input of the ensembles.
        L: The box size, where the spectrum lacks it.
        masses: The masses, where the spectrum lacks them.
        isospin: The total isospin, which identical particles need.
        c_parity: Keep one C-parity, as in `reduced_matrix`.
        g_parity: Keep one G-parity.
        form: `"K"` if the entries are those of K, and not those of its inverse.
        method: `"spectrum"` compares energies; `"determinant"` uses the residual Ω = Π λ/√(μ² + λ²).
        pairing: `"nearest"` compares each level with the nearest level of the model. `"order"` compares the
            n-th measured level of an irrep with the n-th level of the model.
        shifts: Fit each sample's distances from its own free levels, with the model at the central masses and
            L.
        mu: The constant μ in the residual Ω of the determinant method.
        correlated: False keeps only the diagonal of the covariance in χ². The errors still take all of it.
        resample: Fit every sample for the errors. Otherwise, and without samples, they are propagated to
            first order.
        left_hand_cut: The energy at which the left-hand cut begins, as a number or as a formula in
            `mass(NAME)` and `threshold(n)`. Levels below it give a warning, and poles below it are marked.
        executor: Any `concurrent.futures` executor, to fit the samples on.
        progress: Show a progress bar. By default it shows on a terminal.
        geometry: The box's sides and twists, where the spectrum lacks them.
        prior: A Gaussian prior for any parameter, such as `{"g": "5.40(14)"}`.
        fix: The values of names that are not fitted, such as `{"f": "0.92(1)"}`. The error of such a value
            enters those of the results, but the levels cannot change the value.
        derive: Formulas for further results, such as `{"ratio": "m/mass(pi)"}`; see docs/howto/results.md.
        at: A point at which the amplitude, its poles and the derived quantities are evaluated too, such as
            `{"m_pi": 139.57, "spacing": 0}`, or a list of such points.
        drop: The kinds of levels to leave out: `"below-cut"`, or `"unmodelled"` for those whose irrep
            contains no wave of the model.
        inflate: Enlarge the errors if a covariance comes from few samples.
        exchange: A long-range force, as in `levels`. The poles, derived quantities and figures are then those
            of the full amplitude, and a second fit shows how they depend on the cutoff.
    """
    if method not in _METHODS:
        raise unknown("method", method, _METHODS)
    if pairing not in (NEAREST, ORDER):
        raise unknown("pairing", pairing, (NEAREST, ORDER))
    if method == "determinant" and pairing != NEAREST:
        raise InputError("the determinant method pairs no levels; pairing is for the spectrum method")
    start, prior, fix = _by_name(start, "start"), _by_name(prior, "prior"), _by_name(fix, "fix")
    formulas = parse_derived(_by_name(derive, "derive"))
    if exchange is not None:
        exchange, fix = with_errors_as_fixed(exchange, fix, {*start, *prior})
    valued = {**start, **prior, **fix}
    scattering = scattering_problem(
        particles, waves, isospin, c_parity, g_parity, form, valued, left_hand_cut, exchange
    )
    ensembles = ensembles_of(spectrum, scattering.channels, L, masses, geometry)
    ensembles = dropped(ensembles, scattering, drop, partial(require_modelled, scattering))
    points: list[Any] = [] if at is None else list(at) if isinstance(at, list | tuple) else [at]
    derived_names = {name: None for formula in formulas.values() for name in formula.names}
    variables = variables_of(scattering.model, ensembles, start, prior, fix, points, derived_names)
    mu = positive(mu, "mu")
    _require_counts(ensembles, variables)
    if executor is not None and resample:
        require_sendable(scattering.model, executor)
    given = FitProblem(ensembles, scattering, variables, correlated, resample)
    if formulas or points:  # A mistake in them must not waste a long fit.
        sets = mass_sets_of(given, np.tile(variables.start, (len(given.draws.samples), 1)))
        derived_quantities(formulas, sets, [], given.draws, None)
    warnings = [text for own in ensembles for text in cut_warnings(scattering, own)]
    chosen: Method
    if method == "spectrum":
        given, chosen, best = _by_spectrum(given, shifts, pairing)
        if mu != DEFAULT_MU:
            warnings.append("mu has no effect on the spectrum method")
    else:
        chosen, best, own_warnings = _by_determinant(_compared(given, shifts), mu)
        warnings += own_warnings
    sampled = fit_samples(chosen, best, inflate, executor, progress)
    result = result_of(given, chosen, best, sampled, formulas, inflate, warnings)
    if isinstance(scattering, ExchangeProblem):

        def refit(other: ExchangeProblem) -> tuple[FitProblem, SpectrumMethod, Points]:
            problem = FitProblem(ensembles, other, variables, correlated, resample, sampled.parameters[0])
            return _by_spectrum(problem, shifts, pairing)

        result = with_other_cutoff(result, scattering, refit, formulas)
    return replace(
        result,
        notes=[_SHIFTS_NOTE, *result.notes] if shifts else result.notes,
        reading=file_summaries(spectrum),
    )


def _by_name(given: Mapping[str, Any] | None, what: str) -> Mapping[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{what} must be a dict with an entry for each name, not {shown(given)}")
    return given or {}


def _require_counts(ensembles: Sequence[Ensemble], variables: Variables) -> None:
    levels, parameters = sum(len(ensemble.positions) for ensemble in ensembles), len(variables.parameters)
    if not parameters or not np.count_nonzero(~variables.has_prior) <= levels <= MAX_LEVELS:
        raise FitError(
            f"{levels} levels and {parameters} parameters: a fit needs at least one parameter, "
            f"at least as many levels and priors, and at most {MAX_LEVELS} levels"
        )
    for ensemble in ensembles:
        if not ensemble.samples:
            which = ensemble.name if len(ensembles) > 1 else "this spectrum"
            raise FitError(f"a fit needs errors or samples, and {which} has neither")


def _compared(given: FitProblem, shifts: bool) -> FitProblem:
    """Return the problem with the levels in the form in which they are compared with the model."""
    return given.with_ensembles(as_shifts(given)) if shifts else given


def _by_spectrum(given: FitProblem, shifts: bool, pairing: str) -> tuple[FitProblem, SpectrumMethod, Points]:
    """Run the central fit by the spectrum method, and return the problem, the method and its minimum.

    Conditions that are expansions are expanded anew about each minimum, until it no longer moves.
    """
    for _ in range(_MAX_EXPANSIONS):
        method, best = spectrum_fit(_compared(given, shifts), pairing)
        before, given = given, given.recentred(method.problem.coordinates.parameters(best.values[0]))
        if given is before:
            return given, method, best
    raise FitError("the couplings of the exchange do not settle; fix them, or give them priors")


def _by_determinant(problem: FitProblem, mu: float) -> tuple[DeterminantMethod, Points, list[str]]:
    """Run the central fit by the determinant method, and return the method, its minimum and warnings.

    μ has the unit of the entries of K⁻¹ − B, so its default suits only some units.
    """
    method = DeterminantMethod.of(problem, mu)
    size = 0 if method.uses_k else diagnostics.size_of_entries(problem)
    advice = [diagnostics.mu_advice(mu, size)] if size > mu else []
    if size > _SATURATED * mu:
        raise FitError(advice[0])
    if method.uses_k:
        advice.append(diagnostics.SINGULAR_K)
    try:
        method, best = calibrated_fit(method, determinant_fit(method))
    except FitError as error:
        raise FitError(". ".join([str(error), *advice])) from None
    return method, best, advice + diagnostics.straddling_warnings(problem, best.values[0])
