"""The quantization condition solved for the phase shift of one wave, alone or with the other waves known."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from littlegroups import Irrep
from littlegroups._input import InputError
from littlegroups._numbers import Array

from .._amplitude import Parameters
from .._box import (
    MAX_LMAX,
    System,
    Wave,
    in_total_basis,
    parse_wave,
    partial_waves,
    select,
)
from .._sums import centre_of_mass_energy, finite, kinematics_at
from .condition import Box, Condition, NoWaveError

_STEP = 1e-7  # relative, for central differences: small, since a level may lie close to a free one
_MASSES = ("m1", "m2")


class PhaseInputs(NamedTuple):
    """The numbers that a phase shift depends on. They are floats, or arrays that broadcast together."""

    energy: Any
    L: Any
    m1: Any
    m2: Any

    def scaled(self, names: Iterable[str], factor: float) -> "PhaseInputs":
        """Return a copy in which the named inputs are multiplied by a factor."""
        return self._replace(**{name: getattr(self, name) * factor for name in names})


class PhaseValues(NamedTuple):
    """The numbers of a `PhaseShift`, or their derivatives, deviations or errors."""

    ecm: Any
    q2: Any
    k_cot_delta: Any
    delta: Any
    alternatives: tuple[Any, ...]

    @classmethod
    def from_rows(cls, rows: Iterable[Any]) -> "PhaseValues":
        """Return the values for a flat list, as `rows` gives it."""
        ecm, q2, k_cot_delta, delta, *alternatives = rows
        return cls(ecm, q2, k_cot_delta, delta, tuple(alternatives))

    def rows(self) -> list[Any]:
        """Return all quantities as one flat list, so that they can be treated alike."""
        return [self.ecm, self.q2, self.k_cot_delta, self.delta, *self.alternatives]


def wrapped(degrees: Any) -> Any:
    """Return a difference of phase shifts, in degrees, shifted by a multiple of 180 into [−90, 90)."""
    return (degrees + 90) % 180 - 90


def unknown_wave(system: System, irrep: Irrep, name: Any, known: Sequence[Wave]) -> Wave:
    """Return the wave to solve for. It is the one with this name, or else the lowest that is not known."""
    (channel,) = system.pairs
    candidates = partial_waves([channel], MAX_LMAX) if name is None else select([channel], [parse_wave(name)])
    candidates.sort(key=lambda wave: (wave.l, wave.J, wave.S))
    # A generator, because projecting the high waves is slow and seldom needed.
    present = (
        wave
        for wave in candidates
        if wave not in known and len(in_total_basis(wave, irrep, channel.parity, False))
    )
    first = next(present, None)
    if first is None:
        which = "no wave" if name is None else f"no unknown wave {parse_wave(name).text}"
        raise NoWaveError(f"{which} of {channel} occurs in {irrep.name} of {system.place}")
    if name is not None and (second := next(present, None)):
        raise InputError(
            f"the wave {name} is ambiguous in {irrep.name}: it can be {first.name} or {second.name}"
        )
    return first


class PhaseSolver:
    """A function from the energy of a level to k^(2l+1) cot δ of one wave.

    The model of the condition contains the known waves. The result is an eigenvalue of the Schur complement
    of their rows in K⁻¹ − B.

    Attributes:
        wave: The wave that is solved for.
        condition: The quantization condition. Its first rows are the occurrences of `wave`, and the known
            waves follow.
    """

    def __init__(self, condition: Condition, wave: Wave, parameters: Parameters) -> None:
        self.condition = condition
        self.wave = wave
        self._parameters = parameters
        self._others: Mapping[str, Any] = {}
        self._equal_masses = condition.system.pairs[0].exchanged
        self._occurrences = [replace(row, occurrence=0) for row in condition.waves].count(wave)

    def with_masses(self, others: Mapping[str, Any]) -> "PhaseSolver":
        """Return a solver whose known waves may use these masses by name, unless a call gives others."""
        solver = copy.copy(self)
        solver._others = others
        return solver

    def __call__(
        self, inputs: PhaseInputs, lab: bool, others: Mapping[str, Any] | None = None
    ) -> PhaseValues:
        """Return the phase shift at these inputs.

        `lab` is true if their energy is in the frame of the box. `others` contains the masses that the known
        waves may use by name.
        """
        box = Box(inputs.L, [(inputs.m1, inputs.m2)], others or self._others)
        momentum = self.condition.system.momentum
        energy = centre_of_mass_energy(momentum, inputs.energy, inputs.L) if lab else inputs.energy
        point = kinematics_at(momentum, energy, box.L, box.masses[0])
        ecm, k2, q2 = np.broadcast_arrays(point.ecm, point.k2, point.q2)
        solutions = self._solutions(ecm, box)
        smallest_phase_first = np.take_along_axis(solutions, np.argsort(-np.abs(solutions)), -1)
        k_cot_delta, *alternatives = np.moveaxis(smallest_phase_first, -1, 0)
        k_power = np.where(k2 > 0, k2, np.nan) ** (self.wave.l + 0.5)
        delta = np.degrees(np.arctan2(k_power, k_cot_delta)) % 180
        # Stacking gives all one type: scalars for scalar inputs, and otherwise writable arrays.
        return PhaseValues.from_rows(np.array([ecm, q2, k_cot_delta, delta, *alternatives]))

    def _solutions(self, ecm: Array, box: Box) -> Array:
        """Return k^(2l+1) cot δ for each occurrence of the wave, as (*energies, occurrences)."""
        (values,) = self.condition.box_values(ecm[()], box)
        if np.isnan(values).any():
            raise InputError(
                "an energy lies on a free level, where the phase shift is zero and cot δ has a pole"
            )
        return np.linalg.eigvalsh(self._without_known_waves(values, ecm, box))

    def _without_known_waves(self, values: Array, ecm: Array, box: Box) -> Array:
        """Return B_uu + B_uk (K⁻¹ − B)_kk⁻¹ B_ku, for the unknown rows u and the known rows k."""
        n = self._occurrences
        if n == self.condition.size:
            return values
        inverse_k = finite(self.condition.model(ecm, box, self._parameters)[..., n:, n:], "the known waves")
        known_block = inverse_k - values[..., n:, n:]
        return values[..., :n, :n] + values[..., :n, n:] @ np.linalg.solve(known_block, values[..., n:, :n])

    def slopes(self, inputs: PhaseInputs, name: str, lab: bool) -> PhaseValues:
        """Return the derivatives with respect to one input. Masses that must be equal are varied together."""
        moved = _MASSES if self._equal_masses and name in _MASSES else (name,)
        up = self(inputs.scaled(moved, 1 + _STEP), lab)
        down = self(inputs.scaled(moved, 1 - _STEP), lab)
        return self.quotients(inputs, lab, up, down, 2 * _STEP * getattr(inputs, name) * len(moved))

    def quotients(
        self, inputs: PhaseInputs, lab: bool, up: PhaseValues, down: PhaseValues, step: Any
    ) -> PhaseValues:
        """Return the derivatives at these inputs, from the values at both ends of a short step."""
        centre = self(inputs, lab)
        l = self.wave.l
        size = (2 * np.pi / inputs.L) ** (2 * l + 1) * (1 + np.abs(centre.q2)) ** l  # typical of k^(2l+1)

        def slope_across_poles(above: Any, middle: Any, below: Any) -> Any:
            """cot δ has poles, which the difference of arctan(k^(2l+1) cot δ / size) passes smoothly."""
            return (above - below) * ((size**2 + middle**2) / (size**2 + above * below)) / step

        return PhaseValues(
            ecm=(up.ecm - down.ecm) / step,
            q2=(up.q2 - down.q2) / step,
            k_cot_delta=slope_across_poles(up.k_cot_delta, centre.k_cot_delta, down.k_cot_delta),
            delta=wrapped(up.delta - down.delta) / step,
            alternatives=tuple(
                map(slope_across_poles, up.alternatives, centre.alternatives, down.alternatives)
            ),
        )
