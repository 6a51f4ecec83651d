"""The scattering problem of three hadrons, and its quantization condition.

The condition is written as det(K⁻¹ − B) = 0, so that its levels can be counted as those of two hadrons are. K
is diagonal. It contains tan δ/q of the pair for each momentum of the spectator, and K3 in its last row. In
this form K3 = 0 is no special case.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from littlegroups._numbers import Array

from .._amplitude import K, Parameters, ThreeBodyModel, suspected_poles
from .._box import Channels, System, masses_by_hadron, names_of, orbits_up_to, three_body_box_matrix
from .condition import Box, Condition, NoWaveError
from .problem import ScatteringProblem
from .two_body import TwoBodyProblem

_SMALL_K = 1  # in units of B's typical size
_PROBES = 16  # energies at which the size of K is looked at
_CELLS_IF_WEAK, _CELLS_IF_STRONG = 4, 24
_UNITARY = 1e-30  # in units of the lightest mass, this stands for a q cot δ of zero


@dataclass(frozen=True)
class ThreeBodyProblem(ScatteringProblem):
    """Three spinless hadrons. The problem contains those of their pairs, whose levels a fit may include."""

    model: ThreeBodyModel
    has_spurious_levels = True

    @property
    def amplitude(self) -> None:
        """The amplitude of three hadrons is unknown, since it follows from K3 only by integral equations."""
        return None

    def condition(
        self, system: System, irrep: str, box: Box, emax: float, parameters: Parameters
    ) -> Condition:
        return ThreeBodyCondition(system, irrep, self.model, box, emax)

    def subproblem(self, channels: Channels, box: Box) -> tuple[ScatteringProblem, Box]:
        (masses,) = box.masses
        for choice, amplitude in zip(self.model.channel.spectator_choices, self.model.pairs, strict=True):
            if channels == (choice.pair,):
                others = {**box.others, **masses_by_hadron(self.model.channel, masses)}
                pair_box = Box(box.L, [choice.masses(masses)], others)
                return TwoBodyProblem(amplitude, self.left_hand_cut), pair_box
        return self, box

    def label(self, channels: Channels) -> str:
        return names_of(channels[0])


class ThreeBodyCondition(Condition):
    """The condition of three hadrons, with rows for all spectators that contribute up to `emax` in `box`."""

    form = K
    channels = (0,)
    gap = 1e-6  # the poles of F and G cancel, and leave rounding of 1e-16/gap²
    precision = 1e-12

    def __init__(self, system: System, irrep: str, amplitude: ThreeBodyModel, box: Box, emax: float) -> None:
        self.amplitude = amplitude
        self.title = amplitude.title
        self.system = system
        self.irrep = system.irrep(irrep)
        orbits = orbits_up_to(system.d, amplitude.channel, box.L, box.masses[0], emax)
        self.matrix = three_body_box_matrix(self.irrep, amplitude.channel, orbits, amplitude.has_k3)
        self.size = self.matrix.size
        self._box, self._emax = box, emax

    def covering(self, box: Box, emax: float) -> Condition:
        if box is self._box and emax <= self._emax:
            return self
        return ThreeBodyCondition(self.system, self.irrep.name, self.amplitude, box, emax)

    def require_energies(self, ecm: Array, box: Box) -> None:
        if not self.size:
            raise NoWaveError(
                f"S waves of {self.amplitude.channel} do not reach {self.irrep.name} of "
                f"{self.system.place} at this energy, so the level has no partner in this model. If it is "
                "a level of two particles, say so in a column `particles`"
            )

    def _pair_entries(self, ecm: Array, box: Box, parameters: Parameters) -> Array:
        """Return K⁻¹ or K of the pairs, in the form that the user wrote, as (orbits, *energies)."""
        (masses,) = box.masses
        energies = self.matrix.pair_energies(ecm, box.L, masses)
        entries = np.empty_like(energies)
        for choice in range(len(self.amplitude.pairs)):
            own = self.matrix.choice_of_orbit == choice
            entries[own] = self.amplitude.of_pair(choice, energies[own], masses, box.others, parameters)
        return entries

    def _k3(self, ecm: Array, box: Box, parameters: Parameters) -> Array:
        return self.amplitude.k3(ecm, box.masses[0], box.others, parameters)

    def model(self, ecm: Array, box: Box, parameters: Parameters) -> Array:
        entries = self._pair_entries(ecm, box, parameters)
        if self.amplitude.form != K:
            entries = 1 / np.where(entries == 0, _UNITARY * box.masses[0][0], entries)
        matrix = np.zeros((*ecm.shape, self.size, self.size))
        rows = np.arange(len(self.matrix.orbit_of_row))
        matrix[..., rows, rows] = np.moveaxis(entries[self.matrix.orbit_of_row], 0, -1)
        if self.matrix.has_k3:
            matrix[..., -1, -1] = self._k3(ecm, box, parameters)
        return matrix

    def box_values(self, ecm: Array, box: Box, derivative: bool = False) -> Array:
        return self.matrix(ecm, box.L, box.masses[0], derivative)

    def typical_size(self, ecm: Array, box: Box) -> Array:
        """Return 2π/L, multiplied in the row of K3 by the threshold value of 1/(32π ω √σ L³)."""
        sizes = np.empty((*ecm.shape, self.size))
        sizes[...] = 2 * np.pi / np.asarray(box.L)[..., None]
        if self.matrix.has_k3:
            (threshold,) = box.thresholds
            sizes[..., -1] /= 32 * np.pi * (threshold / 3) * (2 * threshold / 3) * box.L**3
        return sizes

    def k_axes(self, k_matrix: Array, sizes: Array) -> tuple[Array, Array]:
        return k_matrix.diagonal(axis1=1, axis2=2) * sizes, sizes**-0.5

    def negatives_from_poles(self, low: Array, high: Array, sizes: Array) -> Array:
        """Count the entries of K that pass through zero, which are small at both ends and change sign."""
        before, after = (model.diagonal(axis1=-2, axis2=-1) * sizes for model in (low, high))
        is_small = np.maximum(np.abs(before), np.abs(after)) < _SMALL_K
        return ((after < 0) & is_small).sum(axis=-1) - ((before < 0) & is_small).sum(axis=-1)

    def cells(self, box: Box, parameters: Parameters, emin: float, emax: float) -> int:
        """Return few cells if K is small, and many otherwise.

        Counting eigenvalues misses a level only beside an unphysical solution, and those need a large K.
        """
        ecm = np.linspace(emin, emax, _PROBES)
        entries = self.model(ecm, box, parameters).diagonal(axis1=1, axis2=2) * self.typical_size(ecm, box)
        return _CELLS_IF_WEAK if (np.abs(entries) < _SMALL_K).all() else _CELLS_IF_STRONG

    def lowest_energy(self, box: Box) -> float:
        """Return the largest mass. Below that energy, the heaviest hadron cannot be a spectator."""
        return max(box.masses[0])

    def model_poles(self, box: Box, parameters: Parameters, emin: float, emax: float) -> list[float]:
        """Return the zeros of K3, and the energies at which any spectator's pair has a pole of q cot δ."""
        (masses,) = box.masses
        poles = []
        if self.matrix.has_k3:
            poles += _poles(lambda ecm: self._k3(ecm, box, parameters), K, emin, emax)
        ends = self.matrix.pair_energies(np.array([emin, emax]), box.L, masses)
        for choice in np.unique(self.matrix.choice_of_orbit).tolist():

            def entry(energy: Array, choice: int = choice) -> Array:
                return self.amplitude.of_pair(choice, energy, masses, box.others, parameters)

            own = self.matrix.choice_of_orbit == choice
            for pole in _poles(entry, self.amplitude.form, ends[own].min(), ends[own].max()):
                poles += self.matrix.energies_at(pole, box.L, masses)[own].tolist()
        return [pole for pole in poles if emin < pole < emax]

    def given_entries(self, ecm: Array, box: Box, parameters: Parameters) -> Array:
        sizes = self.typical_size(ecm, box)
        pairs = self._pair_entries(ecm, box, parameters) * sizes[:, 0] ** (
            1 if self.amplitude.form == K else -1
        )
        if not self.matrix.has_k3:
            return pairs.ravel()
        return np.append(pairs, self._k3(ecm, box, parameters) * sizes[:, -1])


def _poles(entry: Callable[[Array], Array], form: str, low: float, high: float) -> list[float]:
    """Return the suspected poles of one entry of K⁻¹. `entry` gives K⁻¹ or K, as `form` says."""

    def inverse(energy: Array) -> Array:
        with np.errstate(divide="ignore"):
            return (1 / entry(energy) if form == K else entry(energy))[:, None, None]

    return suspected_poles(inverse, low, high) if low < high else []
