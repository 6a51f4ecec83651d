"""The functions `levels` and `poles`, and the step from a user's arguments to a scattering problem."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from littlegroups import Geometry
from littlegroups._groups import FrameLike, Spin
from littlegroups._input import InputError, shown, unknown
from littlegroups._numbers import Array

from .._amplitude import (
    INVERSE_K,
    Amplitude,
    Exchange,
    FullAmplitude,
    K,
    ModelInputs,
    Parameters,
    ParticleDimer,
    PionExchange,
    Poles,
    ThreeBodyEquation,
    ThreeBodyModel,
    Waves,
)
from .._box import (
    Channel,
    Channels,
    Masses,
    Particles,
    ThreeBodyChannel,
    checked_masses,
    checked_system,
    named_masses,
    parse_channels,
    parse_particles,
    scalar_inputs,
)
from .._sums import finite, positive
from .condition import Box, Condition
from .exchange import ExchangeProblem
from .problem import ScatteringProblem
from .search import default_bottom, solutions
from .three_body import ThreeBodyProblem
from .two_body import TwoBodyProblem

_ROUND_UP = 1e-5  # keeps a lower limit valid when it is printed with six digits


class UnphysicalLevel(UserWarning):
    """A warning about a level whose residue has the wrong sign. Its one argument is the level's energy."""

    def __str__(self) -> str:
        return (
            f"the level at {self.args[0]:.10g} is unphysical: its residue has the wrong sign, so the model "
            "fails there"
        )


def scattering_problem(
    particles: Particles,
    waves: Waves,
    isospin: Spin | None,
    c_parity: int | None,
    g_parity: int | None,
    form: str = INVERSE_K,
    parameters: Parameters | None = None,
    left_hand_cut: float | str | None = None,
    exchange: Exchange | PionExchange | None = None,
) -> ScatteringProblem:
    """Return the problem that a user's arguments describe.

    The arguments are those of `levels` and `fit`. Only the names in `parameters` matter here: in a formula,
    a name that has a value is a parameter, whatever else it could mean.
    """
    channels = parse_particles(particles, isospin, c_parity, g_parity)
    _require_waves(waves, form)
    return _problem_of(channels, waves, form, parameters, left_hand_cut, exchange)


def _problem_of(
    channels: Channels,
    waves: Waves,
    form: str,
    parameters: Parameters | None,
    left_hand_cut: float | str | None,
    exchange: Exchange | PionExchange | None,
) -> ScatteringProblem:
    """Return the problem of these channels. This is the one place where the kind of problem is chosen."""
    if exchange is not None:
        amplitude = FullAmplitude(channels, waves, form, parameters, exchange)
        if not amplitude.force.is_zero:
            return ExchangeProblem(amplitude, left_hand_cut)
    if isinstance(channels[0], ThreeBodyChannel):
        return ThreeBodyProblem(ThreeBodyModel(channels[0], waves, form, parameters), left_hand_cut)
    pairs = [channel for channel in channels if isinstance(channel, Channel)]
    return TwoBodyProblem(Amplitude(pairs, waves, form, parameters), left_hand_cut)


def phase_problem(
    particles: Particles,
    known: Waves | None,
    isospin: Spin | None,
    c_parity: int | None,
    g_parity: int | None,
    exchange: Exchange | PionExchange | None = None,
) -> ScatteringProblem:
    """Return the problem in which a phase shift is computed. Its model contains the known waves, if any."""
    channels = parse_channels(particles, isospin, c_parity, g_parity)
    if known:
        _require_waves(known, INVERSE_K)
    return _problem_of(channels, known or {}, INVERSE_K, None, None, exchange)


def _require_waves(waves: Any, form: str) -> None:
    if form not in (INVERSE_K, K):
        raise unknown("form", form, (INVERSE_K, K))
    if not isinstance(waves, Mapping) or not waves:
        raise InputError(f"waves must be a dict such as {{'S': '1/a + r*k2/2'}}, not {shown(waves)}")


def levels(
    frame: FrameLike,
    irrep: str,
    particles: Particles,
    waves: Waves,
    *,
    L: float,
    masses: Masses,
    emax: float,
    emin: float | None = None,
    isospin: Spin | None = None,
    c_parity: int | None = None,
    g_parity: int | None = None,
    parameters: Parameters | None = None,
    form: str = INVERSE_K,
    names: str = "paper",
    geometry: Geometry | None = None,
    exchange: Exchange | PionExchange | None = None,
) -> Array:
    """Return the centre-of-mass energies that solve the quantization condition, in ascending order.

    A degenerate level appears once for each state. Free levels that the waves do not shift are left out.
    A level whose residue has the wrong sign is listed with a warning.

    Args:
        frame: Any integer vector d.
        irrep: The name of the irrep, such as `"T1u"`. It includes the intrinsic parities of the hadrons.
        particles: Two hadrons, a pair of them for each coupled channel, or three hadrons.
        waves: The inverse K matrix, as a dict. A key such as `"S"`, `"P3/2"`, `"3S1"` or `"S@1"` gives that
            wave's k^(2l+1) cot δ, and `"3S1,3D1"` or `"S@0,S@1"` an off-diagonal entry. A value is a number,
            a formula in `E`, `k2` and `pi`, or a callable `f(E, k2, a, b)`, in which `k2` and parameters are
            optional. A tuple of names with a callable gives their whole block. Formulas may use
            `effective_range(a, r)`, which is 1/a + r k²/2, and `breit_wigner(m, g)`, which is
            6π m^(2l−2) E (m² − E²)/g², and for the P wave of two pions `gounaris_sakurai(m, g)`.
            They may also use `mass(NAME)`, `threshold(n)`, and `k`, `k2` and
            `chew_mandelstam`, each bare or for a channel as in `k(1)`. A callable has these as methods of
            its argument `context`. Three hadrons take keys such as `"S"`, `"D"` or
            `"P@pi+K:1/2"`, in which `E` and `k2` are the pair's; and `"K3"`, `"K3A"`, `"K3B"` and `"K3E"`.
        L: The box size.
        masses: One for each hadron, a pair for each channel, or a dict by hadron.
        emax: The highest energy to search.
        emin: The lowest energy to search. The default is the lowest threshold minus half the lightest mass.
        isospin: The total isospin, which identical particles need.
        c_parity: Keep one C-parity, as in `reduced_matrix`.
        g_parity: Keep one G-parity.
        parameters: Values for the other names in the formulas.
        form: `"K"` if the entries are those of K, which may be singular, and not those of its inverse.
        names: The convention that irreps are named in; see `littlegroups.irrep_names`.
        geometry: The box's sides in units of L, and the twists. The default is the periodic cube.
        exchange: A long-range force between two hadrons in the cube. `waves` then describes the short-range
            force alone. The exchange shifts all free levels, so the result has one level for each.

    Examples:
        >>> rho = {"P": "breit_wigner(3.2, 6)"}
        >>> levels((0, 0, 1), "A1", ("pi", "pi"), rho, L=4, masses=(1, 1), emin=2, emax=4, isospin=1).round(6)
        array([2.334444, 3.285958])
    """
    problem = scattering_problem(
        particles, waves, isospin, c_parity, g_parity, form, parameters, None, exchange
    )
    found = predicted(problem, frame, irrep, names, geometry, L, masses, parameters, emin, emax)
    for ecm in found.levels[found.is_unphysical]:
        warnings.warn(UnphysicalLevel(float(ecm)), stacklevel=2)
    return found.levels


class PredictedLevels(NamedTuple):
    """The `Solutions` for a user's arguments, with the condition, box and parameters that gave them."""

    levels: Array
    is_unphysical: Array
    condition: Condition
    box: Box
    parameters: Parameters


def predicted(
    problem: ScatteringProblem,
    frame: FrameLike,
    irrep: str,
    names: str,
    geometry: Geometry | None,
    L: float,
    masses: Masses,
    parameters: Parameters | None,
    emin: float | None,
    emax: float,
) -> PredictedLevels:
    """Check the arguments of `levels`, find the levels, and warn where the condition may not hold."""
    system = checked_system(frame, problem.channels, geometry)
    box = Box(*scalar_inputs(L, problem.channels, masses), named_masses(masses))
    values = problem.model.values(parameters)
    condition = problem.condition(
        system, system.irrep(irrep, names).name, box, positive(emax, "emax"), values
    )
    found = solutions(condition, box, values, *_checked_window(condition, box, emin, emax))
    for message in problem.validity_warnings(problem.channels, box, found.levels, values):
        warnings.warn(message, stacklevel=3)
    return PredictedLevels(*found, condition, box, values)


def _checked_window(condition: Condition, box: Box, emin: float | None, emax: float) -> tuple[float, float]:
    """Return (emin, emax) after checking them, with the default for emin that `levels` documents."""
    floor = condition.lowest_energy(box)
    if emin is None:
        emin = default_bottom(condition, box)
    bottom = positive(emin, "emin")
    top = positive(emax, "emax")
    if bottom < floor:
        raise InputError(
            f"emin must be at least {floor * (1 + _ROUND_UP):.6g}: below that, the kinematics break down"
        )
    if top <= bottom:
        raise InputError(f"emax = {top:g} must exceed emin = {bottom:g}")
    return bottom, top


def poles(
    particles: Particles,
    waves: Waves,
    *,
    masses: Masses,
    emax: float,
    emin: float | None = None,
    isospin: Spin | None = None,
    c_parity: int | None = None,
    g_parity: int | None = None,
    parameters: Parameters | None = None,
    form: str = INVERSE_K,
    left_hand_cut: float | str | None = None,
    exchange: Exchange | PionExchange | None = None,
) -> Poles:
    """Return all poles of a model's amplitude in a range of energies, on all sheets, as a list of `Pole`.

    Poles that are neither ghosts nor far from the real axis come first, in ascending order. A model that is
    not analytic raises an error.

    Args:
        particles: Two hadrons, or a pair of them for each coupled channel. For three identical hadrons with
            only `"S"` and `"K3"`, the poles are their bound states with J = 0, which have no couplings.
        waves: The model, as in `levels`.
        masses: Two masses, a pair for each channel, or a dict by hadron.
        emax: The largest real part of a pole. The search extends to Im E = −(emax − E₀), where E₀ is the
            lower of emin and its default.
        emin: The smallest real part. The default is the lowest threshold minus the lightest mass.
        isospin: The total isospin, which identical particles need.
        c_parity: Keep one C-parity, as in `reduced_matrix`.
        g_parity: Keep one G-parity.
        parameters: Values for the other names in the formulas.
        form: `"K"` if the entries are those of K, which may be singular, and not those of its inverse.
        left_hand_cut: The energy below which poles are marked as far: a number, or a formula in `mass(NAME)`
            and `threshold(n)`.
        exchange: A long-range force, as in `levels`. The poles are then those of the full amplitude. Virtual
            states are found down to the cut at k = −iμ/2, and resonances down to Im k = −0.8 μ.

    Examples:
        >>> (state,) = poles(("K", "pi"), {"S": -0.6}, masses=(1, 1), emax=3)
        >>> state.kind, state.sheet, round(state.ecm.real, 10)
        ('bound', '+', 1.6)
    """
    problem = scattering_problem(
        particles, waves, isospin, c_parity, g_parity, form, parameters, left_hand_cut, exchange
    )
    inputs = _single_inputs(problem, masses, parameters)
    top = positive(emax, "emax")
    bottom = None if emin is None else positive(emin, "emin")
    if np.ndim(top) or (bottom is not None and np.ndim(bottom)):
        raise InputError("poles are found for one window and one set of masses and parameters at a time")
    return problem.poles(inputs, bottom, top)


def _single_inputs(problem: ScatteringProblem, masses: Masses, parameters: Parameters | None) -> ModelInputs:
    inputs = ModelInputs(
        checked_masses(problem.channels, masses), named_masses(masses), problem.model.values(parameters)
    )
    if any(map(np.ndim, inputs.numbers())):
        raise InputError("poles are found for one window and one set of masses and parameters at a time")
    return inputs


def particle_dimer(
    particles: Particles,
    waves: Waves,
    *,
    masses: Masses,
    isospin: Spin | None = None,
    parameters: Parameters | None = None,
    form: str = INVERSE_K,
    momentum: float = 0,
) -> ParticleDimer:
    """Return the scattering of one of three identical hadrons off a bound state of the other two.

    The model may contain only `"S"` and `"K3"`. The arguments that are not listed here are those of `levels`.

    Args:
        momentum: The relative momentum at which p cot δ is computed. The bound state must not break up.

    Examples:
        >>> round(particle_dimer("pi,pi,pi", {"S": -0.5}, masses=(1, 1, 1), isospin=3).b0, 5)
        6.31208
    """
    problem = scattering_problem(particles, waves, isospin, None, None, form, parameters)
    if not isinstance(problem, ThreeBodyProblem):
        raise InputError("a particle and a dimer are three hadrons; name all three")
    equation = ThreeBodyEquation(problem.model, _single_inputs(problem, masses, parameters))
    at_threshold, p = equation.p_cot_delta(0), abs(float(finite(momentum, "the momentum")))
    p_cot_delta = equation.p_cot_delta(p) if p else at_threshold
    return ParticleDimer(float(equation.dimer or 0), -1 / at_threshold, p_cot_delta)
