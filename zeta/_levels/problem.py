"""The scattering problem: channels, a model for them, and the energies at which that model is valid.

`levels`, `phases`, `poles` and `fit` turn the user's arguments into one `ScatteringProblem`, and from then on
they work only with that value. Each kind of quantization condition is one subclass.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, ClassVar

import numpy as np

from littlegroups import Particle
from littlegroups._input import InputError
from littlegroups._numbers import Array
from littlegroups._particles import declared_g_parity

from .._amplitude import (
    Amplitude,
    Model,
    ModelInputs,
    Parameters,
    Pole,
    Poles,
    PoleSamples,
    Waves,
    find_poles,
    follow_pole,
)
from .._box import Channels, System, Wave, masses_by_hadron, names_of
from .condition import Box, Condition
from .phase_solver import PhaseSolver


@dataclass(frozen=True)
class ScatteringProblem(ABC):
    """The hadrons that scatter and their interaction, independent of any box and of the parameters' values.

    Attributes:
        model: The entries of the K matrix or of its inverse, as functions of the energy and the parameters.
        left_hand_cut: The energy at which the left-hand cut begins, as a number or a formula, or None.
        has_spurious_levels: Whether the condition can have unphysical solutions even for a reasonable
            model. A fit then checks that none lies among the measured levels.
    """

    model: Model
    left_hand_cut: float | str | None = None
    has_spurious_levels: ClassVar[bool] = False

    @property
    def channels(self) -> Channels:
        return self.model.channels

    @abstractmethod
    def condition(
        self, system: System, irrep: str, box: Box, emax: float, parameters: Parameters
    ) -> Condition:
        """Return the quantization condition in one irrep, for energies up to `emax` in this box.

        The condition may be exact only near the `expansion_point` of the box and the parameters.
        """

    def require_wave(self, system: System, irrep: str, box: Box, ecm: Array) -> None:
        """Raise `NoWaveError` if no wave of the model occurs in this irrep at this energy."""
        self.condition(system, irrep, box, ecm[0], {}).require_energies(ecm, box)

    def expansion_point(self, box: Box, parameters: Parameters) -> Array:
        """Return the numbers in which a condition is expanded. There are none if it is exact everywhere."""
        return np.zeros(0)

    @property
    def short_range(self) -> Amplitude | None:
        """The part of `amplitude` that the user's `waves` describe."""
        return self.amplitude

    @property
    @abstractmethod
    def amplitude(self) -> Amplitude | None:
        """The amplitude in infinite volume, or None if it is no matrix between partial waves."""

    def phase_solver(
        self,
        system: System,
        irrep: str,
        wave: str | Wave | None,
        known: Waves | None = None,
        parameters: Parameters | None = None,
    ) -> PhaseSolver:
        """Return the condition in one irrep, solved for the phase shift of one wave.

        The default wave is the lowest that is not known. The known waves are those of the model, unless
        `known` gives other entries of K⁻¹. `parameters` serve whatever else the problem contains.
        """
        raise InputError(f"the quantization condition of {names_of(self.channels[0])} gives no phase shifts")

    def poles(self, inputs: ModelInputs, emin: float | None, emax: float) -> Poles:
        """Return the poles of `amplitude` with emin ≤ Re E ≤ emax, on all Riemann sheets."""
        assert self.amplitude is not None
        return find_poles(self.amplitude, *inputs, emin, emax, self.left_hand_cut)

    @property
    def has_poles(self) -> bool:
        """True if `poles` covers this problem."""
        return self.amplitude is not None

    def threshold_quantities(self, samples: ModelInputs) -> dict[str, Array]:
        """Return further results of a fit that do not follow from `amplitude`, in each sample and by name."""
        return {}

    def follow_pole(self, pole: Pole, central: ModelInputs, samples: ModelInputs) -> PoleSamples:
        """Return one of the `poles` of the central inputs in each sample."""
        assert self.amplitude is not None
        return follow_pole(pole, self.amplitude, central, samples)

    def subproblem(self, channels: Channels, box: Box) -> tuple["ScatteringProblem", Box]:
        """Return the problem that describes levels with these channels, and the box with their masses.

        A problem may contain smaller ones, as three hadrons contain their pairs. The smaller problems share
        its parameters, so one fit can take the levels of all of them.
        """
        return self, box

    def label(self, channels: Channels) -> str:
        """Return the name of these channels in tables and figures, or "" if the problem has no others."""
        return ""

    def cut_energy(self, box: Box) -> float:
        """Return the energy at which the user says that a left-hand cut begins, or −∞ if none applies."""
        return -math.inf

    def nearest_cut(self, box: Box) -> float:
        """Return the energy at which the first left-hand cut begins, even if the condition holds on it."""
        return self.cut_energy(box)

    def inelastic_threshold(self, channels: Channels, box: Box) -> Any:
        """Return the energy at which one of the channels can produce further hadrons.

        The condition lacks the states above that energy. The result is an array if the masses are.
        """
        named = dict(box.others)
        for channel, masses in zip(channels, box.masses, strict=True):
            named |= masses_by_hadron(channel, masses)
        thresholds = []
        for channel, masses in zip(channels, box.masses, strict=True):
            thresholds += [sum(masses) + 2 * mass for mass in masses]  # a hadron and its antiparticle
            if "pi" in named:
                thresholds.append(sum(masses) + _fewest_pions(channel.hadrons) * named["pi"])
        return reduce(np.minimum, thresholds)

    def validity_warnings(self, channels: Channels, box: Box, ecm: Any, parameters: Parameters) -> list[str]:
        """Warn if the condition may not hold at these energies, as above the inelastic threshold."""
        energies, thresholds = np.broadcast_arrays(ecm, self.inelastic_threshold(channels, box))
        exceeded = thresholds[energies > thresholds]
        if not exceeded.size:
            return []
        return [
            f"levels of {' and '.join(map(names_of, channels))} lie above the first inelastic threshold, "
            f"{exceeded.min():.6g}, where the quantization condition lacks states"
        ]


def _fewest_pions(hadrons: Sequence[Particle]) -> int:
    """Return the smallest number of pions that can be added to these hadrons without breaking a symmetry.

    One pion reverses the G-parity of hadrons that each have one, and gives isospin 1 to isoscalars. Parity
    forbids no number of pions, since orbital angular momentum can make up for it.
    """
    has_g_parity = all(declared_g_parity(hadron) is not None for hadron in hadrons)
    are_isoscalars = not any(hadron.isospin for hadron in hadrons)
    return 2 if has_g_parity or are_isoscalars else 1
