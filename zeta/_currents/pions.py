"""The pion's timelike form factor, and the part of the vector correlator that comes from two pions."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from littlegroups._input import InputError
from littlegroups._numbers import Array

from .._amplitude import Amplitude, Context, Parameters, entry_value, parse_entry, reduced_amplitude
from .._box import parse_channels
from .._levels import residues
from .._sums import positive

PWave = float | str | Callable[..., Any]  # one entry of a model, as in `waves`
GOUNARIS_SAKURAI, GOUNARIS_SAKURAI_SOURCE = "gounaris_sakurai(m, g)", "gounaris_sakurai_source(m, g)"
FORM_FACTOR_PER_AMPLITUDE = np.sqrt(3) / 2  # F = √3 √ξ H/(2k)
_PIONS = ("pi", "pi")
_ACCURACY = 1e-11


class _PionModel:
    """The P wave of two pions with its source, at fixed values of the mass and the parameters."""

    def __init__(self, wave: PWave, source: PWave, mass: float, parameters: Parameters | None) -> None:
        self.amplitude = Amplitude(parse_channels(_PIONS, 1), {"P": wave}, given=parameters)
        self.own_parameters = list(self.amplitude.parameters)
        self.source = parse_entry("P", source, parameters or ())
        self.amplitude.parameters = list(dict.fromkeys([*self.own_parameters, *self.source.parameters]))
        self.values = self.amplitude.values(parameters)
        self.mass = positive(mass, "the mass")

    def context(self, ecm: Any) -> Context:
        return self.amplitude.context(ecm, [(self.mass, self.mass)], {})

    def source_at(self, ecm: Any) -> Array:
        return entry_value(self.source, self.context(ecm), self.values, "the source")

    def form_factor(self, ecm: Any) -> Array:
        amplitude, context = self.amplitude, self.context(ecm)
        inverse_k = amplitude(amplitude.waves, context, self.values)
        reduced = reduced_amplitude(amplitude.form, inverse_k, amplitude.waves, [context.k(0)])[0, 0]
        return FORM_FACTOR_PER_AMPLITUDE * reduced * self.source_at(ecm)


def pion_form_factor(
    ecm: ArrayLike,
    *,
    mass: float,
    parameters: Parameters | None = None,
    wave: PWave = GOUNARIS_SAKURAI,
    source: PWave = GOUNARIS_SAKURAI_SOURCE,
) -> Any:
    """Return the pion's complex timelike form factor F = √3 a/(2 (k³ cot δ − ik³)).

    The default is the model of Gounaris and Sakurai, whose parameters are the mass m of the ρ and its
    coupling g.

    Args:
        ecm: The centre-of-mass energy, or an array of energies. It may lie below threshold.
        mass: The mass of the pion.
        parameters: Values for the names in the formulas.
        wave: k³ cot δ of the P wave, written as an entry of `waves` in `levels`.
        source: The source a of the vector current, written likewise.

    Examples:
        >>> round(float(abs(pion_form_factor(775, mass=139.57, parameters={"m": 775, "g": 5.95}))), 3)
        5.725
    """
    return _PionModel(wave, source, mass, parameters).form_factor(np.asarray(positive(ecm, "ecm")))[()]


def vector_correlator(
    times: ArrayLike,
    *,
    mass: float,
    emax: float,
    L: float | None = None,
    parameters: Parameters | None = None,
    wave: PWave = GOUNARIS_SAKURAI,
    source: PWave = GOUNARIS_SAKURAI_SOURCE,
) -> Any:
    """Return the part of the vector correlator G(t) that comes from two pions, at zero momentum.

    G(t) is that of one spatial component of the current (ūγu − d̄γd)/2. The connected correlator of the light
    quarks' electromagnetic current is 10/9 of it. Inelastic channels are neglected at all energies. The
    arguments that are not listed here are those of `pion_form_factor`.

    Args:
        times: The Euclidean time, or an array of times, in the inverse unit of the mass.
        emax: The highest energy that contributes.
        L: The size of the cubic box, or None for infinite volume.
    """
    from scipy.integrate import quad_vec

    model, t, top = (
        _PionModel(wave, source, mass, parameters),
        np.asarray(positive(times, "t")),
        positive(emax, "emax"),
    )
    if top <= 2 * model.mass:
        raise InputError("emax must lie above the threshold of two pions")
    if L is not None:
        own = {name: model.values[name] for name in model.own_parameters}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*inelastic threshold")
            levels = residues(
                "000",
                "T1u",
                _PIONS,
                {"P": wave},
                L=L,
                masses=(mass, mass),
                emax=top,
                isospin=1,
                parameters=own,
            )
        ecm = np.array([level.ecm for level in levels])
        weights = np.abs([level.u[0] for level in levels] * model.source_at(ecm)) ** 2
        return np.exp(-np.multiply.outer(t, ecm)) @ weights

    def integrand(
        k: float,
    ) -> Array:  # The factor exp(−2mt) is left out, so that all times are alike in size.
        ecm = 2 * np.hypot(k, model.mass)
        return (
            2
            * k**4
            / (3 * np.pi**2 * ecm**2)
            * abs(model.form_factor(ecm)) ** 2
            * np.exp((2 * model.mass - ecm) * t)
        )

    integral, _ = quad_vec(integrand, 0, np.sqrt(top**2 / 4 - model.mass**2), epsrel=_ACCURACY, norm="max")
    return integral * np.exp(-2 * model.mass * t)
