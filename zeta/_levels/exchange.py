"""The scattering problem of two hadrons that exchange a particle, and its quantization condition.

The condition is det(K⁻¹ − B) = 0, with the K matrix of the short-range force and with

    B = s² a† (H − k²)⁻¹ a − I,     s = √(4π) exp(k²/Λ²).

Here H and a are those of `exchange_states`, and I is the `loop_integral`. An eigenstate of H that the
short-range force misses is a level too, though not a zero of that determinant. So the low eigenstates become
further rows of the matrix, which then has all levels as its zeros and has no poles.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from littlegroups._groups import CUBE
from littlegroups._input import InputError
from littlegroups._numbers import Array

from .._amplitude import (
    INVERSE_K,
    Amplitude,
    FullAmplitude,
    ModelInputs,
    Parameters,
    Pole,
    Poles,
    PoleSamples,
    Waves,
    exchange_poles,
    follow_exchange_pole,
    suspected_poles,
)
from .._box import Channels, Force, System, Wave, box_matrix, loop_integral
from .._sums import momentum_squared
from .condition import Box, Condition
from .exchange_states import exchange_states
from .phase_solver import PhaseSolver, unknown_wave
from .two_body import TwoBodyCondition, TwoBodyProblem, lowest_energy_of_pair

LEAST_CUTOFF_TIMES_L = 9  # The regulator adds effects of the volume near exp(−Λ²L²/8).
_TOP_STEP = (
    0.5  # The highest q² is rounded up to a multiple of this, so that similar requests share their states.
)


def _force_in_box(amplitude: FullAmplitude, box: Box, parameters: Parameters) -> Force:
    return amplitude.force(amplitude.context(np.nan, box.masses, box.others), parameters)


def _numbers_in_box(amplitude: FullAmplitude, box: Box, parameters: Parameters) -> list[Any]:
    """Return the two masses and the fields of the force, in units of 2π/L."""
    unit = 2 * np.pi / box.L
    return [
        *(mass / unit for mass in box.masses[0]),
        *_force_in_box(amplitude, box, parameters).divided_by(unit),
    ]


def _first_sample(box: Box) -> Box:
    def first(value: Any) -> float:
        return float(np.ravel(value)[0])

    return Box(
        first(box.L), [tuple(map(first, box.masses[0]))], {name: first(x) for name, x in box.others.items()}
    )


@dataclass(frozen=True)
class ExchangeProblem(TwoBodyProblem):
    """One channel of two hadrons, which interact at short range and by the exchange of a particle."""

    model: FullAmplitude

    @property
    def short_range(self) -> Amplitude:
        return self.model.short_range

    def condition(
        self, system: System, irrep: str, box: Box, emax: float, parameters: Parameters
    ) -> Condition:
        return ExchangeCondition(system, irrep, self.model, _first_sample(box), emax, parameters)

    def require_wave(self, system: System, irrep: str, box: Box, ecm: Array) -> None:
        TwoBodyCondition(system, irrep, self.short_range, self.model.waves)

    def expansion_point(self, box: Box, parameters: Parameters) -> Array:
        return np.array(_numbers_in_box(self.model, box, parameters))

    def phase_solver(
        self,
        system: System,
        irrep: str,
        wave: str | Wave | None,
        known: Waves | None = None,
        parameters: Parameters | None = None,
    ) -> PhaseSolver:
        others = self.model if known is None else Amplitude(self.model.channels, known)
        target = system.irrep(irrep)
        unknown = unknown_wave(system, target, wave, others.waves)
        waves = {unknown: 0, **others.given_waves}
        amplitude = FullAmplitude(self.channels, waves, INVERSE_K, parameters, self.model.exchange)
        rows = TwoBodyCondition(system, target.name, amplitude.short_range, (unknown,))
        return ExchangePhaseSolver(rows, unknown, parameters or amplitude.values(None), amplitude)

    def with_cutoff_times(self, factor: float) -> "ExchangeProblem":
        """Return the problem with the cutoff of its exchange multiplied by a factor."""
        model = self.model
        exchange = replace(model.exchange, cutoff=f"{factor} * ({model.exchange.cutoff})")
        form = model.short_range.form
        return replace(
            self, model=FullAmplitude(self.channels, model.given_waves, form, model.parameters, exchange)
        )

    def poles(self, inputs: ModelInputs, emin: float | None, emax: float) -> Poles:
        self.require_window(inputs, emin)
        cut = self.cut_energy(Box(None, inputs.masses, inputs.others))
        return exchange_poles(self.model, inputs, emin, emax, cut)

    def follow_pole(self, pole: Pole, central: ModelInputs, samples: ModelInputs) -> PoleSamples:
        return follow_exchange_pole(pole, self.model, samples)

    def nearest_cut(self, box: Box) -> float:
        mu = self.model.force.mu(self.model.context(np.nan, box.masses, box.others))
        return float(sum(np.sqrt(np.maximum(mass**2 - mu**2 / 4, 0)) for mass in box.masses[0]))

    def validity_warnings(self, channels: Channels, box: Box, ecm: Any, parameters: Parameters) -> list[str]:
        found = super().validity_warnings(channels, box, ecm, parameters)
        product = np.min(_force_in_box(self.model, box, parameters).cutoff * box.L)
        if round(product, 2) < LEAST_CUTOFF_TIMES_L:
            found.append(
                f"the cutoff of the exchange times L is {product:.3g}; below {LEAST_CUTOFF_TIMES_L}, the "
                "cutoff causes effects of the volume"
            )
        return found


class ExchangeCondition(Condition):
    """The condition in one irrep, for boxes and parameters near the given ones and for energies up to emax.

    The whole matrix depends on the parameters and has no poles at the free levels. So `model` returns all of
    it, in units of 2π/L, and `box_values` are zero.

    Attributes:
        rows: The rows of Lüscher's box matrix, which are the first rows here.
    """

    gap = 1e-10
    precision = 1e-14
    form = INVERSE_K
    channels = ()

    def __init__(
        self,
        system: System,
        irrep: str,
        amplitude: FullAmplitude,
        box: Box,
        emax: float,
        parameters: Parameters,
    ) -> None:
        if system.geometry != CUBE:
            raise InputError(f"an exchange needs the periodic cube, and does not cover {system.geometry}")
        m1, m2 = box.masses[0]
        system.pairs[0].require_masses(m1 - m2)
        self.amplitude, self.title = amplitude, amplitude.short_range.title
        self.system, self.irrep = system, system.irrep(irrep)
        self.rows = box_matrix(system, self.irrep.name, amplitude.waves).waves
        self._centre = box, parameters
        centre = tuple(map(float, _numbers_in_box(amplitude, box, parameters)))
        top = _TOP_STEP * (2 + math.floor(max(_q2(emax, box), 0) / _TOP_STEP))
        self._states = exchange_states(
            system, self.irrep.name, self.rows, amplitude.force.crossed, centre, top
        )
        self.size = self._states.size
        self._l = np.array([row.l for row in self.rows], int)

    def covering(self, box: Box, emax: float) -> Condition:
        if np.all(_q2(emax, box) <= self._states.top):
            return self
        central, parameters = self._centre
        return ExchangeCondition(self.system, self.irrep.name, self.amplitude, central, emax, parameters)

    def _short_range(self, ecm: Array, box: Box, parameters: Parameters) -> Array:
        """Return K⁻¹ of the short-range force, in units of 2π/L."""
        context = self.amplitude.context(ecm, box.masses, box.others)
        powers = np.power.outer(box.L / (2 * np.pi), self._l[:, None] + self._l + 1)
        return self.amplitude.short_inverse(self.rows, context, parameters) * powers

    def model(self, ecm: Array, box: Box, parameters: Parameters) -> Array:
        numbers, q2, count = (
            _numbers_in_box(self.amplitude, box, parameters),
            np.asarray(_q2(ecm, box)),
            len(self.rows),
        )
        cutoff = Force(*numbers[2:]).cutoff
        matrix = self._states(q2, numbers)
        s = (math.sqrt(4 * math.pi) * np.exp(q2 / cutoff**2))[..., None, None]
        matrix[..., :count, :] *= s
        matrix[..., :count] *= s
        matrix[..., :count, :count] += self._short_range(ecm, box, parameters)
        for row, l in enumerate(self._l):
            matrix[..., row, row] += loop_integral(l, np.sqrt(q2 + 0j), cutoff).real
        return matrix

    def box_values(self, ecm: Array, box: Box, derivative: bool = False) -> Array:
        return np.zeros((1 + derivative, *np.shape(ecm), self.size, self.size))

    def typical_size(self, ecm: Array, box: Box) -> Array:
        return (1 + np.abs(_q2(ecm, box)))[..., None] ** np.pad(self._l, (0, self.size - len(self._l)))

    def lowest_energy(self, box: Box) -> float:
        return lowest_energy_of_pair(self.system, box)

    def model_poles(self, box: Box, parameters: Parameters, emin: float, emax: float) -> list[float]:
        if not self.rows:
            return []
        return suspected_poles(lambda ecm: self._short_range(ecm, box, parameters), emin, emax)

    def given_entries(self, ecm: Array, box: Box, parameters: Parameters) -> Array:
        short = self._short_range(ecm, box, parameters)
        return np.append(short, _numbers_in_box(self.amplitude, box, parameters))

    def require_energies(self, ecm: Array, box: Box) -> None:
        if np.min(ecm) < self.lowest_energy(_first_sample(box)):
            raise InputError(f"the energy {np.min(ecm):g} is so low that the kinematics break down")


def _q2(ecm: Any, box: Box) -> Any:
    return momentum_squared(ecm, *box.masses[0]) * (box.L / (2 * np.pi)) ** 2


class ExchangePhaseSolver(PhaseSolver):
    """A function from the energy of a level to 1/K of one wave in the full amplitude.

    It finds the short-range K⁻¹ that has a level at that energy, and solves for the full amplitude with it.
    The `amplitude` must have 0 in the place of that entry.
    """

    def __init__(
        self, condition: Condition, wave: Wave, parameters: Parameters, amplitude: FullAmplitude
    ) -> None:
        super().__init__(condition, wave, parameters)
        self._amplitude = amplitude

    def _solutions(self, ecm: Array, box: Box) -> Array:
        amplitude, wave, parameters = self._amplitude, self.wave, self._parameters
        system, irrep = self.condition.system, self.condition.irrep.name
        central = _first_sample(box)
        condition = ExchangeCondition(system, irrep, amplitude, central, float(np.max(ecm)), parameters)
        own = np.flatnonzero([replace(row, occurrence=0) == wave for row in condition.rows])
        inverse = np.linalg.inv(condition.model(ecm, box, parameters))[..., own[:, None], own]
        entries = -(np.asarray(2 * np.pi / box.L)[..., None] ** (2 * wave.l + 1)) / np.linalg.eigvalsh(
            inverse
        )

        context, waves = amplitude.context(ecm, box.masses, box.others), amplitude.coupled_to(wave)
        modelled = tuple(other for other in waves if other in amplitude.waves)
        short, solutions = amplitude.short_inverse(modelled, context, parameters), []
        for entry in np.moveaxis(entries, -1, 0):
            short[..., modelled.index(wave), modelled.index(wave)] = entry
            full = amplitude.k_matrix(wave, wave.l, context, parameters, short)
            solutions.append((1 / full[..., waves.index(wave), waves.index(wave)]).real)
        return np.stack(solutions, axis=-1)
