"""Phase shifts from levels, with errors from samples, from an energy's error, or from gvar and pyerrors."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from littlegroups import Geometry
from littlegroups._groups import FrameLike, Spin
from littlegroups._input import InputError
from littlegroups._numbers import Array
from littlegroups._statistics import (
    BOOTSTRAP,
    LINEAR,
    LINEAR_STEP,
    Observables,
    central_value,
    central_values,
    covariance_between,
    covariance_of,
    fluctuations_of,
    has_error,
    independent_fluctuations,
    interval_of,
    linear_samples,
)

from .._amplitude import Exchange, PionExchange, Waves
from .._box import Channels, Masses, Particles, System, channel_masses, checked_system, named_masses
from .._levels import Box, PhaseInputs, PhaseSolver, PhaseValues, phase_problem, wrapped
from .._sums import finite
from .assembly import ensembles_of
from .curvature import Solve, curvatures
from .ensembles import Ensemble
from .left_out import cut_warnings, dropped, left_out_notes
from .phase_results import Curve, PhaseShift, PhaseShifts, with_curvature, with_irrep_named
from .plausibility import error_warnings
from .spectrum import Spectrum
from .summary import file_summaries

_NAMES_IN_MESSAGES = PhaseInputs(energy="the energy", L="L", m1="the mass m1", m2="the mass m2")
_FIRST_ORDER = 1e-6  # of a sample's deviation: δ is linear over so short a step, even close to threshold
_CURVE_POINTS = 41  # odd, so that the level itself is among them
_CURVED_VALUES = (
    "the phase shift is not linear within the errors, so the first-order errors of these gvar or pyerrors "
    "results are wrong; put the values in a Spectrum, for which `phases` gives the spread and the interval"
)
_NO_DEVIATION = (
    "the error of an energy reaches close to a pole of cot δ, or beyond the valid energies, so "
    "k_cot_delta_error holds only to first order; see k_cot_delta_interval"
)


def _result(solver: PhaseSolver, values: PhaseValues, errors: PhaseValues | None) -> PhaseShift:
    system = solver.condition.system
    result = PhaseShift(
        frame=system.d,
        irrep=solver.condition.irrep.name,
        wave=solver.wave,
        ecm=values.ecm,
        q2=values.q2,
        k_cot_delta=values.k_cot_delta,
        delta=values.delta,
        alternatives=values.alternatives,
        geometry=system.geometry,
    )
    if errors is None:
        return result
    return replace(
        result, ecm_error=errors.ecm, k_cot_delta_error=errors.k_cot_delta, delta_error=errors.delta
    )


def phase_shift(
    frame: FrameLike,
    irrep: str,
    particles: Particles,
    *,
    ecm: ArrayLike | None = None,
    elab: ArrayLike | None = None,
    L: ArrayLike,
    masses: Masses,
    isospin: Spin | None = None,
    c_parity: int | None = None,
    g_parity: int | None = None,
    wave: str | None = None,
    known: Waves | None = None,
    error: ArrayLike | None = None,
    names: str = "paper",
    geometry: Geometry | None = None,
) -> PhaseShift:
    """Return the phase shift at the energy of a level. All numbers broadcast against each other.

    The energy, L, the masses and a known wave may be gvar or pyerrors values. The results are then such
    values too, to first order and with all their correlations. A warning says if the phase shift is not
    linear within their errors, or if an energy lies above the inelastic threshold.

    Args:
        frame: Any integer vector d.
        irrep: The name of the irrep, such as `"T1u"`. It includes the intrinsic parities of the hadrons.
        particles: Two hadrons.
        ecm: The centre-of-mass energy.
        elab: The energy in the box's frame, in place of `ecm`.
        L: The box size.
        masses: The two masses, or a dict by hadron. Known waves may use its other masses as `mass(NAME)`.
        isospin: The total isospin, which identical particles need.
        c_parity: Keep one C-parity, as in `reduced_matrix`.
        g_parity: Keep one G-parity.
        wave: The wave to solve for. The default is the lowest in the irrep that is not known.
        known: Other waves to keep, written as for `levels`.
        error: The error of a plain energy. Where the phase shift is not linear within it, the errors and
            intervals of the result are those for a normal distribution of the energy.
        names: The convention that irreps are named in; see `littlegroups.irrep_names`.
        geometry: The box's sides in units of L, and the twists. The default is the periodic cube.

    Examples:
        >>> box = {"L": 32, "masses": (0.1415, 0.1415)}
        >>> rho = phase_shift((0, 0, 1), "E", ("pi", "pi"), ecm=0.3951, isospin=1, **box)
        >>> rho.wave.name, round(rho.delta)
        ('P', 95)
    """
    entries: dict[Any, Any] = dict(known) if isinstance(known, Mapping) else {}
    uncertain = {key: entry for key, entry in entries.items() if has_error(entry)}
    if uncertain:
        known = entries = {key: central_value(entry) for key, entry in entries.items()}
    problem = phase_problem(particles, known, isospin, c_parity, g_parity)
    system = checked_system(frame, problem.channels, geometry)
    own_irrep = system.irrep(irrep, names).name
    solver = problem.phase_solver(system, own_irrep, wave)
    if (ecm is None) == (elab is None):
        raise InputError("give either ecm or elab")
    (pair,) = channel_masses(problem.channels, masses)
    if not hasattr(pair, "__len__") or len(pair) != 2:
        raise InputError('masses must be two numbers (m1, m2), or a dict by hadron such as {"pi": 0.14}')
    lab = ecm is None
    energy = elab if lab else ecm
    given = PhaseInputs(*(np.asarray(number) for number in (energy, L, *pair)))
    central = PhaseInputs(*map(_central_values, given, _NAMES_IN_MESSAGES))
    named = _other_masses(masses, problem.channels)
    others = named_masses(
        {name: _central_values(mass, f"the mass of {name}") for name, mass in named.items()}
    )
    solver = solver.with_masses(others)
    values = solver(central, lab)
    box = Box(central.L, [(central.m1, central.m2)], others)
    messages = problem.validity_warnings(problem.channels, box, values.ecm, {})

    for name, numbers in given._asdict().items():
        if numbers.dtype == object:
            values = _with_fluctuations(values, solver.slopes(central, name, lab), numbers)

    def with_error_of(number: Any, changed: Callable[[float], PhaseSolver]) -> PhaseValues:
        """Add the fluctuation of a number of the known waves. `changed` gives the solver after a shift."""
        step = LINEAR_STEP * np.sqrt(covariance_between([number]).item())
        if not step:
            return values
        up, down = (changed(shift)(central, lab) for shift in (step, -step))
        return _with_fluctuations(values, solver.quotients(central, lab, up, down, 2 * step), number)

    def with_entry(key: Any, shift: float) -> PhaseSolver:
        shifted = entries | {key: entries[key] + shift}
        return problem.phase_solver(system, own_irrep, wave, shifted).with_masses(others)

    def with_mass(name: str, shift: float) -> PhaseSolver:
        return solver.with_masses(others | {name: others[name] + shift})

    for key, number in uncertain.items():
        values = with_error_of(number, partial(with_entry, key))
    for name, mass in named.items():
        if known and mass.dtype == object:
            values = with_error_of(mass.item(), partial(with_mass, name))

    def solve(points: Array) -> Array:
        return np.array(solver(PhaseInputs(*points), lab).rows())

    if any(numbers.dtype == object for numbers in given) and _is_curved(solve, given, central):
        messages.append(_CURVED_VALUES)
    result = _result(solver, values, None)
    if error is not None:
        error = finite(error, "the error")
        if np.any(error < 0):
            raise InputError("the error must not be negative")
        errors = PhaseValues.from_rows(
            np.abs(x) * error for x in solver.slopes(central, "energy", lab).rows()
        )
        result, has_right_errors = _with_spreads(_result(solver, values, errors), solve, central, error)
        if not has_right_errors:
            messages.append(_NO_DEVIATION)
    for message in messages:
        warnings.warn(message, stacklevel=2)
    return with_irrep_named(replace(result, _masses=(central.m1, central.m2)), names)


def _other_masses(masses: Masses, channels: Channels) -> dict[str, Array]:
    """Return the masses in a dict that are not those of the channel's own hadrons."""
    if not isinstance(masses, Mapping):
        return {}
    own = [hadron.name for hadron in channels[0].hadrons]
    named = {name: np.asarray(mass) for name, mass in masses.items() if name not in own}
    for name, mass in named.items():
        if mass.ndim:
            raise InputError(f"the mass of {name} must be one number, since it is not one of the two hadrons")
    return named


def _is_curved(solve: Solve, given: PhaseInputs, central: PhaseInputs) -> bool:
    """Return True if any phase shift is not linear within the errors of its gvar or pyerrors inputs."""
    numbers, middle = (np.stack(np.broadcast_arrays(*own)).reshape(len(own), -1) for own in (given, central))
    fluctuations = np.zeros((*middle.shape, len(middle)))
    for level, own in enumerate(numbers.T):
        rows, observables = fluctuations_of(list(own))
        if len(rows):
            samples = linear_samples(middle[:, level], rows)
            found = _fluctuations(samples.T, LINEAR, observables)
            fluctuations[:, level, : found.shape[1]] = found
    return bool(curvatures(solve, middle, fluctuations[..., fluctuations.any(axis=(0, 1))]))


def _fluctuations(inputs: Array, resampling: str, observables: Observables | None) -> Array:
    """Return the independent fluctuations of (inputs, 1 + samples), as (inputs, fluctuations).

    Inputs that are equal in every sample, as the masses of identical hadrons are, stay exactly equal.
    """
    deviations, copies = np.unique(inputs[:, 1:] - inputs[:, :1], axis=0, return_inverse=True)
    return independent_fluctuations(covariance_of(deviations.T, resampling, observables)).T[copies.ravel()]


def _with_spreads(
    result: PhaseShift, solve: Solve, central: PhaseInputs, error: Any
) -> tuple[PhaseShift, bool]:
    """Return the result with its intervals and corrected errors, and whether all those errors are right."""
    *inputs, error = np.broadcast_arrays(*central, error)
    middle = np.reshape(inputs, (len(inputs), -1))
    found = curvatures(solve, middle, np.eye(len(middle), 1)[:, None] * error.reshape(-1, 1))
    fields: dict[str, Any] = {}
    for name in ("k_cot_delta", "delta"):
        value = central_values(np.asarray(getattr(result, name)))
        size = np.array(np.broadcast_to(getattr(result, f"{name}_error"), error.shape))
        low, high = np.array(value - size), np.array(value + size)
        for level, curvature in found.items():
            if (spread := getattr(curvature, name)) is not None:
                low.flat[level], high.flat[level] = spread.interval
                if spread.error is not None:
                    size.flat[level] = spread.error
        fields |= {f"{name}_error": size[()], f"{name}_interval": (low[()], high[()])}
    return replace(result, **fields), all(curvature.has_right_errors for curvature in found.values())


def _elementwise(function: Callable[..., Any], *arrays: Any) -> Any:
    """Apply a function of single Python objects to arrays of them, with broadcasting."""
    return np.frompyfunc(function, len(arrays), 1)(*arrays)


def _central_values(numbers: Array, what: str) -> Any:
    """Return finite floats, from an array of plain numbers or of gvar or pyerrors values."""
    if numbers.dtype == object:
        numbers = _elementwise(central_value, numbers)
    return finite(numbers, what)


def _with_fluctuations(values: PhaseValues, slopes: PhaseValues, numbers: Any) -> PhaseValues:
    """Return value + slope × (x − central value of x), which keeps the correlations of the inputs x."""

    def shifted(value: Any, slope: Any, fluctuation: Any) -> Any:
        return value + float(slope) * fluctuation

    fluctuations = np.asarray(_elementwise(lambda number: number - central_value(number), numbers))
    return PhaseValues.from_rows(
        _elementwise(shifted, value, slope, fluctuations)
        for value, slope in zip(values.rows(), slopes.rows(), strict=True)
    )


def phases(
    spectrum: Spectrum | Sequence[Spectrum],
    particles: Particles,
    *,
    L: ArrayLike | None = None,
    masses: Masses | None = None,
    isospin: Spin | None = None,
    c_parity: int | None = None,
    g_parity: int | None = None,
    wave: str | None = None,
    known: Waves | None = None,
    names: str = "paper",
    geometry: Geometry | None = None,
    left_hand_cut: float | str | None = None,
    drop: str | Sequence[str] = (),
    exchange: Exchange | PionExchange | None = None,
) -> PhaseShifts:
    """Return the phase shift at every level of a spectrum, as a list that prints as a table.

    The errors come from the samples, if there are any. If some samples lie below threshold, where δ is not
    defined, the error of δ is propagated from all samples to first order. Without bootstrap samples, errors
    are propagated to first order only where the phase shift is linear within them. Elsewhere the inputs are
    taken to be normally distributed, and the table has a note.

    Args:
        spectrum: One spectrum, or a list of them.
        particles: Two hadrons.
        L: The box size, for a spectrum that lacks it. A list of spectra may have one for each.
        masses: The masses, likewise. A mass may be the name of one of `spectrum.hadrons`.
        isospin: The total isospin, which identical particles need.
        c_parity: The C-parity to keep, as in `reduced_matrix`.
        g_parity: The G-parity to keep.
        wave: The wave to solve for. The default is the lowest wave in the irrep that is not known.
        known: Other waves to include, written as for `levels`.
        names: The naming convention for the irreps of the results.
        geometry: The sides and twists of the box, for a spectrum that lacks them.
        left_hand_cut: The energy at which the left-hand cut begins, as for `fit`.
        drop: The kinds of levels to leave out: `"below-cut"`, or `"unmodelled"` for those whose irrep does
            not contain `wave`.
        exchange: A long-range force, as in `levels`. `known` then describes the short-range force. The
            results are those of the full amplitude, and on the cut they are its real part.
    """
    problem = replace(
        phase_problem(particles, known, isospin, c_parity, g_parity, exchange), left_hand_cut=left_hand_cut
    )
    solvers: dict[tuple[System, str], PhaseSolver] = {}

    def solver_of(ensemble: Ensemble, level: int) -> PhaseSolver:
        key = ensemble.systems[level], ensemble.irreps[level]
        if key not in solvers:
            solvers[key] = problem.phase_solver(*key, wave)
        return solvers[key]

    ensembles = ensembles_of(spectrum, problem.channels, L, masses, geometry, for_fit=False)
    ensembles = dropped(ensembles, problem, drop, solver_of)
    results = {}
    invalid = []
    for ensemble in ensembles:
        for message in (*ensemble.warnings, *error_warnings(ensemble)):
            warnings.warn(message, stacklevel=2)
        invalid += problem.validity_warnings(problem.channels, ensemble.box.at(0), ensemble.ecm[0], {})
        invalid += cut_warnings(problem, ensemble)
        for level, position in enumerate(ensemble.positions):
            with ensemble.at(level):
                result = level_phase(solver_of(ensemble, level), ensemble, level)
            results[position] = replace(result, _cut=problem.nearest_cut(ensemble.box.at((0, level))))
    for message in dict.fromkeys(invalid):
        warnings.warn(message, stacklevel=2)
    named = [with_irrep_named(results[position], names) for position in sorted(results)]
    return PhaseShifts(named, file_summaries(spectrum), left_out_notes(ensembles))


def level_phase(solver: PhaseSolver, ensemble: Ensemble, level: int) -> PhaseShift:
    """Return the phase shift at one level of an ensemble, with errors from its samples."""
    box = ensemble.box.at(np.s_[:, level])
    ((m1, m2),) = box.masses
    inputs = np.array([ensemble.ecm[:, level], box.L, m1, m2, *box.others.values()])

    def solve(points: Array) -> Array:
        """The rows of `PhaseValues`, from those of `inputs`."""
        own, others = np.split(points, [len(PhaseInputs._fields)])
        return np.array(solver(PhaseInputs(*own), False, dict(zip(box.others, others, strict=True))).rows())

    outputs = _solve_samples(solve, inputs)
    values = PhaseValues.from_rows(outputs[:, 0].tolist())
    if not ensemble.samples:
        return replace(_result(solver, values, None), ensemble=ensemble.name, _masses=(m1[0], m2[0]))
    table = _continuous_samples(solve, inputs, outputs).T
    errors = PhaseValues.from_rows(ensemble.errors(table).tolist())
    ends = interval_of(table[0], table[1:], ensemble.resampling, ensemble.observables)
    low, high = (PhaseValues.from_rows(end.tolist()) for end in ends)
    result = replace(
        _result(solver, values, errors),
        k_cot_delta_interval=(low.k_cot_delta, high.k_cot_delta),
        delta_interval=(low.delta, high.delta),
        ensemble=ensemble.name,
        _masses=(m1[0], m2[0]),
        _curve=_curve(solve, inputs[:, :1], _error_along_curve(solve, inputs, ensemble)),
    )
    if ensemble.resampling == BOOTSTRAP:  # only these samples follow the distribution of the inputs
        return result

    def with_inverse_size(points: Array) -> Array:
        """Exchange L and 1/L. A change of the unit is linear in the energy, the masses and 1/L."""
        return np.concatenate([points[:1], 1 / points[1:2], points[2:]])

    energies = with_inverse_size(inputs)
    fluctuations = _fluctuations(energies, ensemble.resampling, ensemble.observables)
    found = curvatures(
        lambda points: solve(with_inverse_size(points)), energies[:, :1], fluctuations[:, None]
    )
    return with_curvature(result, found[0]) if found else result


def _solve_samples(solve: Solve, inputs: Array) -> Array:
    """Return the outputs for (rows, 1 + samples) inputs. Most linear samples equal the central inputs."""
    moving = (inputs != inputs[:, :1]).any(axis=0)
    return solve(np.hstack([inputs[:, :1], inputs[:, moving]]))[:, np.cumsum(moving) * moving]


def _continuous_samples(solve: Solve, inputs: Array, outputs: Array) -> Array:
    """Return the (rows, 1 + samples) outputs with δ on the branch of its central value."""
    rows = PhaseValues.from_rows(outputs)
    central = rows.delta[0]
    deviations = wrapped(rows.delta - central)
    if np.isfinite(central) and np.isnan(deviations).any():  # below threshold there is no δ
        nearby = inputs[:, :1] + _FIRST_ORDER * (inputs - inputs[:, :1])
        deviations = wrapped(PhaseValues.from_rows(solve(nearby)).delta - central) / _FIRST_ORDER
    return np.array(rows._replace(delta=central + deviations).rows())


def _error_along_curve(solve: Solve, inputs: Array, ensemble: Ensemble) -> float:
    """Return the error of the energy that would give the level's error of δ at the central L and masses.

    Below threshold, the error of k cot δ is matched instead. `inputs` has the shape (rows, 1 + samples).
    """
    deviations = inputs - inputs[:, :1]
    error = float(ensemble.errors(deviations[0]))
    if not error or not deviations[1:].any():
        return error
    along_energy = np.eye(len(inputs), 1) * error
    steps = np.hstack([deviations, along_energy])
    step = _FIRST_ORDER / LINEAR_STEP if ensemble.resampling == LINEAR else _FIRST_ORDER
    outputs = PhaseValues.from_rows(_solve_samples(solve, inputs[:, :1] + step * steps))
    values = outputs.delta if np.isfinite(outputs.delta).all() else outputs.k_cot_delta
    return error * float(ensemble.errors((values[:-1] - values[0]) / (values[-1] - values[0])))


def _curve(solve: Solve, central: Array, error: float) -> Curve | None:
    """Return the phase shift across one error of the energy, or None if that leaves the valid energies."""
    points = np.repeat(central, _CURVE_POINTS, axis=1)
    points[0] += error * np.linspace(-1, 1, _CURVE_POINTS)
    try:
        ecm, _, k_cot_delta, delta, *_ = solve(points)
    except InputError:
        return None
    above = np.isfinite(delta)
    if above.any():
        anchor = max(_CURVE_POINTS // 2, int(above.argmax()))
        own = delta[anchor]
        delta[above] = np.unwrap(delta[above], period=180)
        delta += own - delta[anchor]
    # Across a pole the sign changes, by a step against the direction of those on either side.
    direction = np.pad(np.sign(np.diff(k_cot_delta)), 1, mode="reflect")
    against = (direction[1:-1] != direction[:-2]) & (direction[1:-1] != direction[2:])
    poles = 1 + np.flatnonzero(against & (k_cot_delta[:-1] * k_cot_delta[1:] < 0))
    return Curve(
        np.insert(ecm, poles, ecm[poles]),
        np.insert(delta, poles, delta[poles]),
        np.insert(k_cot_delta, poles, np.nan),
    )
