"""The scattering problem of two hadrons, and Lüscher's quantization condition for it.

The box matrix is B = i^(l−l') k^(l+l'+1) M. The phase converts M to the partial waves of plane waves, in
which K⁻¹ is real and symmetric. Neither K⁻¹ nor its normalisation depends on L.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from littlegroups._input import InputError
from littlegroups._numbers import Array

from .._amplitude import (
    Amplitude,
    K,
    ModelInputs,
    Parameters,
    Poles,
    Waves,
    channel_energies,
    cut_energy,
    end_of_kinematics,
    suspected_poles,
)
from .._box import BoxMatrix, System, Wave, box_matrix
from .._sums import LIMITS, Kinematics, kinematics_at
from .condition import Box, Condition, NoWaveError, scaled
from .phase_solver import PhaseSolver, unknown_wave
from .problem import ScatteringProblem

_POWERS_OF_I = np.array([1, 1j, -1, -1j])


@dataclass(frozen=True)
class TwoBodyProblem(ScatteringProblem):
    """One or several coupled channels of two hadrons, which interact at short range."""

    model: Amplitude

    @property
    def amplitude(self) -> Amplitude:
        return self.model

    def condition(
        self, system: System, irrep: str, box: Box, emax: float, parameters: Parameters
    ) -> Condition:
        return self.condition_of_waves(system, irrep, self.model.waves)

    def condition_of_waves(self, system: System, irrep: str, waves: tuple[Wave, ...]) -> Condition:
        """Return the condition with these waves as its rows. Levels and phase shifts both come from it."""
        return TwoBodyCondition(system, irrep, self.model, waves)

    def phase_solver(
        self,
        system: System,
        irrep: str,
        wave: str | Wave | None,
        known: Waves | None = None,
        parameters: Parameters | None = None,
    ) -> PhaseSolver:
        if len(self.channels) != 1:
            raise InputError(
                "a level fixes one number, so phase shifts need one channel; fit coupled channels"
            )
        problem = self if known is None else replace(self, model=Amplitude(self.model.channels, known))
        values = problem.model.values(None)
        target = system.irrep(irrep)
        unknown = unknown_wave(system, target, wave, problem.model.waves)
        condition = problem.condition_of_waves(system, target.name, (unknown, *problem.model.waves))
        return PhaseSolver(condition, unknown, values)

    def poles(self, inputs: ModelInputs, emin: float | None, emax: float) -> Poles:
        self.require_window(inputs, emin)
        return super().poles(inputs, emin, emax)

    def require_window(self, inputs: ModelInputs, emin: float | None) -> None:
        """Raise an error unless the masses suit the channels, and their kinematics hold down to emin."""
        for channel, (m1, m2) in zip(self.model.channels, inputs.masses, strict=True):
            channel.require_masses(m1 - m2)
        if emin is not None and emin < (floor := end_of_kinematics(inputs.masses)):
            raise InputError(f"emin must be above {floor:.10g}: below that, the kinematics break down")

    def cut_energy(self, box: Box) -> float:
        energy = cut_energy(self.left_hand_cut, self.model, box.masses, box.others)
        return -math.inf if energy is None else energy


class TwoBodyCondition(Condition):
    """Lüscher's condition for these waves. A wave has one row for each occurrence of the irrep in it."""

    gap = 1e-10
    precision = 2e-15  # about ten spacings of floats

    def __init__(self, system: System, irrep: str, amplitude: Amplitude, waves: tuple[Wave, ...]) -> None:
        self.amplitude = amplitude
        self.title = amplitude.title
        self.system = system
        self.irrep = system.irrep(irrep)
        self.form = amplitude.form
        self.matrix = box_matrix(system, self.irrep.name, waves)
        self.waves = self.matrix.waves
        self.size = len(self.waves)
        self.channels = list(self.matrix._blocks)
        if not self.waves:
            names = ", ".join(wave.name for wave in waves)
            raise NoWaveError(
                f"none of the waves {names} occurs in {irrep} of {system.place}, "
                "so a level there has no partner in this model; add a wave, or leave out such levels with "
                '`drop="unmodelled"`'
            )

    def points(self, ecm: Array, box: Box) -> list[Kinematics]:
        """Return the kinematics of each channel."""
        energies = channel_energies(ecm, box.masses)
        return [
            kinematics_at(self.system.momentum, energy, box.L, masses)
            for energy, masses in zip(energies, box.masses, strict=True)
        ]

    def require_energies(self, ecm: Array, box: Box) -> None:
        self.points(ecm, box)

    def model(self, ecm: Array, box: Box, parameters: Parameters) -> Array:
        values = self.amplitude(self.waves, self.amplitude.context(ecm, box.masses, box.others), parameters)
        return np.moveaxis(values, (0, 1), (-2, -1))

    def model_at(self, ecm: Array, box: Box) -> Callable[[Parameters], Array]:
        return partial(self.amplitude, self.waves, self.amplitude.context(ecm, box.masses, box.others))

    def box_values(self, ecm: Array, box: Box, derivative: bool = False) -> Array:
        points = self.points(ecm, box)
        powers, phases = _powers_and_phases(self.matrix)
        q_to_k = np.power.outer(points[0].unit, powers)  # k = 2πq/L, to the power l + l' + 1
        return self.matrix._evaluate(points, scaled=True, derivative=derivative) * (phases * q_to_k)

    def typical_size(self, ecm: Array, box: Box) -> Array:
        """Return an estimate of k^(2l+1) that does not vanish at threshold."""
        context = self.amplitude.context(ecm, box.masses, box.others)
        k2 = np.stack([context.k2(wave.channel) for wave in self.waves], axis=-1)
        unit = 2 * self.system.spacing(np.asarray(box.L)[..., None])
        return unit * (unit * unit + np.abs(k2)) ** self.matrix._l

    def lowest_energy(self, box: Box) -> float:
        return lowest_energy_of_pair(self.system, box)

    def model_poles(self, box: Box, parameters: Parameters, emin: float, emax: float) -> list[float]:
        cusps = [threshold for threshold in box.thresholds if emin < threshold < emax]
        poles = []
        for low, high in itertools.pairwise(sorted({emin, *cusps, emax})):
            poles += suspected_poles(lambda ecm: self.inverse_k(ecm, box, parameters), low, high)
        return poles

    def given_entries(self, ecm: Array, box: Box, parameters: Parameters) -> Array:
        power = 0.5 if self.form == K else -0.5
        return scaled(self.model(ecm, box, parameters), self.typical_size(ecm, box) ** power).ravel()


def lowest_energy_of_pair(system: System, box: Box) -> float:
    """Return the energy at which one hadron's own energy reaches zero, or γ reaches its limit."""
    momentum = 2 * np.pi / box.L * math.sqrt(system.momentum_squared)
    _, max_gamma = LIMITS["gamma"]
    return float(max(end_of_kinematics(box.masses), momentum / (max_gamma - 1)))


@lru_cache(maxsize=256)
def _powers_and_phases(matrix: BoxMatrix) -> tuple[Array, Array]:
    """Return l + l' + 1 and i^(l−l') for every entry of the matrix, each as (n, n)."""
    l = matrix._l
    return l[:, None] + l + 1, _POWERS_OF_I[(l[:, None] - l) % 4]
