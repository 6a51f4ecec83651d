"""The scattering problem of three hadrons, and its quantization condition.

The condition is written as det(K⁻¹ − B) = 0, so that its levels can be counted as those of two hadrons are. K
has tan δ/q^(2l+1) of the pair on its diagonal for each state of the spectator, and a last block for K3. In
this form a term of K3 may vanish, and is no special case.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from littlegroups._numbers import Array

from .._amplitude import (
    K,
    ModelInputs,
    Parameters,
    Pole,
    Poles,
    PoleSamples,
    ThreeBodyEquation,
    ThreeBodyModel,
    equations_of,
    follow_trimer,
    is_solvable,
    pair_poles,
    suspected_poles,
    trimers,
)
from .._box import (
    Channels,
    System,
    k3_matrix,
    masses_by_hadron,
    names_of,
    orbits_up_to,
    three_body_box_matrix,
)
from .condition import Box, Condition, NoWaveError, as_matrices
from .problem import ScatteringProblem
from .two_body import TwoBodyProblem

_SCAN, _REFINEMENTS = 64, 5  # They place a zero of K3 to 10⁻⁹ of the range of energies.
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
        return None

    @property
    def has_poles(self) -> bool:
        return is_solvable(self.model)

    def poles(self, inputs: ModelInputs, emin: float | None, emax: float) -> Poles:
        return trimers(self.model, inputs, emin, emax)

    def follow_pole(self, pole: Pole, central: ModelInputs, samples: ModelInputs) -> PoleSamples:
        return follow_trimer(pole, self.model, samples)

    def threshold_quantities(self, samples: ModelInputs) -> dict[str, Array]:
        def b0(equation: ThreeBodyEquation | None) -> float:
            return -1 / equation.p_cot_delta(0) if equation and equation.resolves_dimer else np.nan

        if not self.has_poles or np.isnan(b0(*equations_of(self.model, samples.at(np.zeros(1, int))))):
            return {}
        return {"particle-dimer b0": np.array(list(map(b0, equations_of(self.model, samples))))}

    def validity_warnings(self, channels: Channels, box: Box, ecm: Any, parameters: Parameters) -> list[str]:
        found = super().validity_warnings(channels, box, ecm, parameters)
        if channels != self.channels:  # The levels are those of a pair.
            return found
        inputs = ModelInputs(box.masses, box.others, parameters)
        return found + [
            f"the wave {self.model.name_of(wave)} has a ghost below its threshold, at E = {pole.energy:.4g}, "
            "which can cause false levels of three hadrons. For a resonance, write ghost_free_resonance(m, g)"
            for wave in self.model.waves
            for pole in pair_poles(self.model, wave, inputs)
            if pole.is_ghost
        ]

    def condition(
        self, system: System, irrep: str, box: Box, emax: float, parameters: Parameters
    ) -> Condition:
        return ThreeBodyCondition(system, irrep, self.model, box, emax)

    def subproblem(self, channels: Channels, box: Box) -> tuple[ScatteringProblem, Box]:
        (masses,) = box.masses
        for choice, amplitude in zip(self.model.choices, self.model.pairs, strict=True):
            if channels == (choice.pair,):
                others = {**box.others, **masses_by_hadron(self.model.channel, masses)}
                pair_box = Box(box.L, [choice.masses(masses)], others)
                return TwoBodyProblem(amplitude, self.left_hand_cut), pair_box
        return self, box

    def label(self, channels: Channels) -> str:
        (channel,) = channels
        alike = [own for own in self.model.choices if own.pair.hadrons == channel.hadrons]
        return names_of(channel) + (f" I={channel.isospin}" if len(alike) > 1 else "")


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
        self.matrix = three_body_box_matrix(
            self.irrep, amplitude.channel, orbits, amplitude.waves, amplitude.terms
        )
        self.size = self.matrix.size
        self._box, self._emax = box, emax
        self._pairs = len(self.matrix.orbit_of_row)  # the number of rows before those of K3

    def covering(self, box: Box, emax: float) -> Condition:
        if box is self._box and emax <= self._emax:
            return self
        return ThreeBodyCondition(self.system, self.irrep.name, self.amplitude, box, emax)

    def require_energies(self, ecm: Array, box: Box) -> None:
        if not self.size:
            raise NoWaveError(
                f"the modelled waves of {self.amplitude.channel} do not reach {self.irrep.name} of "
                f"{self.system.place} at this energy, so the level has no partner in this model. If it is "
                "a level of two particles, say so in a column `particles`"
            )

    def _pair_entries(self, ecm: Array, box: Box, parameters: Parameters) -> Array:
        """Return K⁻¹ or K of the pairs as the user wrote it, over (2π/L)^(±2l), as (rows, *energies)."""
        (masses,) = box.masses
        energies = self.matrix.pair_energies(ecm, box.L, masses)[self.matrix.orbit_of_row]
        entries, power = np.empty_like(energies), 2 if self.amplitude.form == K else -2
        for wave, rows in self.matrix.rows_of_wave.items():
            values = self.amplitude.of_pair(wave, energies[rows], masses, box.others, parameters)
            entries[rows] = values * (2 * np.pi / box.L) ** (power * wave.l)
        return entries

    def _k3(self, ecm: Array, box: Box, parameters: Parameters) -> Array:
        """Return the last block of K, as (*energies, columns, columns)."""
        (masses,), columns = box.masses, self.matrix.columns[:, 0]
        values = self.amplitude.k3(ecm, masses, box.others, parameters)
        momentum = np.multiply.outer(2 * np.pi / box.L, self.system.d)
        return columns @ k3_matrix(self.amplitude.channel, values, ecm, momentum, masses) @ columns.T

    def model(self, ecm: Array, box: Box, parameters: Parameters) -> Array:
        entries = self._pair_entries(ecm, box, parameters)
        if self.amplitude.form != K:
            entries = 1 / np.where(entries == 0, _UNITARY * box.masses[0][0], entries)
        matrix, rows = np.zeros((*ecm.shape, self.size, self.size)), np.arange(self._pairs)
        matrix[..., rows, rows] = np.moveaxis(entries, 0, -1)
        if self.size > self._pairs:
            matrix[..., self._pairs :, self._pairs :] = self._k3(ecm, box, parameters)
        return matrix

    def box_values(self, ecm: Array, box: Box, derivative: bool = False) -> Array:
        return self.matrix(ecm, box.L, box.masses[0], derivative)

    def typical_size(self, ecm: Array, box: Box) -> Array:
        """Return 2π/L, multiplied in the rows of K3 by the threshold value of 1/(32π ω √σ L³)."""
        sizes = np.empty((*ecm.shape, self.size))
        sizes[...] = 2 * np.pi / np.asarray(box.L)[..., None]
        if self.size > self._pairs:
            (threshold,) = box.thresholds
            volume = 32 * np.pi * (threshold / 3) * (2 * threshold / 3) * box.L**3
            sizes[..., self._pairs :] /= np.asarray(volume)[..., None]
        return sizes

    def k_axes(self, k_matrix: Array, sizes: Array) -> tuple[Array, Array]:
        values, axes = k_matrix.diagonal(axis1=1, axis2=2) * sizes, sizes**-0.5
        if self.size - self._pairs > 1:  # The block of K3 is not diagonal.
            block, axes = np.s_[self._pairs :], as_matrices(axes)
            values[:, block], axes[:, block, block] = super().k_axes(
                k_matrix[:, block, block], sizes[:, block]
            )
        return values, axes

    def negatives_from_poles(self, low: Array, high: Array, sizes: Array) -> Array:
        """Count the eigenvalues of K that pass through zero, which are small at both ends and change sign."""
        n = self.size
        before, after = (
            self.k_axes(np.nan_to_num(model).reshape(-1, n, n), sizes.reshape(-1, n))[0].reshape(sizes.shape)
            for model in (low, high)
        )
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
        if self.size == self._pairs + 1:
            poles += _poles(lambda ecm: self._k3(ecm, box, parameters)[:, 0, 0], K, emin, emax)
        elif self.size > self._pairs:
            poles += self._zeros_of_k3(box, parameters, emin, emax, _REFINEMENTS)
        ends = self.matrix.pair_energies(np.array([emin, emax]), box.L, masses)
        for wave, rows in self.matrix.rows_of_wave.items():
            entry = partial(
                self.amplitude.of_pair, wave, masses=masses, others=box.others, parameters=parameters
            )
            own = np.unique(self.matrix.orbit_of_row[rows])
            for pole in _poles(entry, self.amplitude.form, ends[own].min(), ends[own].max()):
                poles += self.matrix.energies_at(pole, box.L, masses)[own].tolist()
        return [pole for pole in poles if emin < pole < emax]

    def _zeros_of_k3(
        self, box: Box, parameters: Parameters, low: float, high: float, rounds: int
    ) -> list[float]:
        """Return the energies at which an eigenvalue of K3 changes its sign, from ever finer scans."""
        if not rounds:
            return [low]
        ecm = np.linspace(low, high, _SCAN)
        matrices = np.nan_to_num(self._k3(ecm, box, parameters))
        values, _ = super().k_axes(matrices, np.ones(matrices.shape[:2]))
        cells = np.flatnonzero(np.diff((values < 0).sum(axis=1)))[: None if rounds == _REFINEMENTS else 1]
        return [
            zero for n in cells for zero in self._zeros_of_k3(box, parameters, ecm[n], ecm[n + 1], rounds - 1)
        ]

    def given_entries(self, ecm: Array, box: Box, parameters: Parameters) -> Array:
        power = 1 if self.amplitude.form == K else -1
        pairs = self._pair_entries(ecm, box, parameters) * (2 * np.pi / box.L) ** power
        if self.size == self._pairs:
            return pairs.ravel()
        return np.append(
            pairs, self._k3(ecm, box, parameters) * self.typical_size(ecm, box)[:, -1, None, None]
        )


def _poles(entry: Callable[[Array], Array], form: str, low: float, high: float) -> list[float]:
    """Return the suspected poles of one entry of K⁻¹. `entry` gives K⁻¹ or K, as `form` says."""

    def inverse(energy: Array) -> Array:
        with np.errstate(divide="ignore"):
            return (1 / entry(energy) if form == K else entry(energy))[:, None, None]

    return suspected_poles(inverse, low, high) if low < high else []
