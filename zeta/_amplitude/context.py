"""The arguments of a model: the energy, the masses and momenta of every channel, and the parameters."""

from collections.abc import Mapping, Sequence
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from littlegroups._input import InputError, unknown, whole_number
from littlegroups._numbers import Array

from .._box import Channel, ThreeBodyChannel
from .._sums import momentum_squared, turning_point

Parameters = Mapping[str, Any]  # by name: numbers, or arrays that broadcast against the energies

# A key among the parameters, which no formula can name. Its value is the model's unit of energy, measured in
# the unit of the energies. It differs from 1 while a fit varies the lattice spacing of the levels.
MODEL_UNIT = "_unit"

_LEAST_ENERGY = 1e-3  # of the threshold: for equal masses the turning point is E = 0, a singularity


def end_of_kinematics(masses: Sequence[Any]) -> Any:
    """Return the lowest energy at which any channel has valid kinematics.

    Below √|m1² − m2²|, the lighter hadron of a channel would have a negative energy.
    """
    ends = [np.maximum(turning_point(m1, m2), _LEAST_ENERGY * (m1 + m2)) for m1, m2 in masses]
    return reduce(np.minimum, ends)


def channel_energies(ecm: Array, masses: Sequence[Any]) -> list[Array]:
    """Return the energy at which the kinematics of each channel are evaluated.

    Below √|m1² − m2²|, a channel's k² rises again, as if the channel reopened. Among coupled channels, the
    energy of such a deeply closed channel is therefore fixed at that minimum of k². For a complex energy the
    real part decides, which continues the same amplitude away from the real axis.
    """
    if len(masses) == 1:
        return [ecm]
    turning_points = [turning_point(m1, m2) for m1, m2 in masses]
    return [np.where(np.real(ecm) < point, point, ecm)[()] for point in turning_points]


class Context:
    """The kinematics that a callable model receives as its argument `context`. Channels count from 0.

    The masses broadcast against the energies, so each sample may have its own masses.

    Attributes:
        E: The centre-of-mass energies.
    """

    def __init__(
        self,
        channels: Sequence[Channel | ThreeBodyChannel],
        ecm: Any,
        masses: Sequence[Any],
        others: Mapping[str, Any],
        momenta: Sequence[Array] | None = None,
    ) -> None:
        """`others` contains further masses by hadron. `momenta` selects a Riemann sheet by giving each k."""
        self.E = np.asarray(ecm)
        self._channels = channels
        self._masses = masses
        self._others = others
        self._momenta = momenta

    @cached_property
    def _energies(self) -> list[Array]:
        return channel_energies(self.E, self._masses)

    @cached_property
    def _squares(self) -> list[Array]:
        self._require_pairs()
        if self._momenta is not None:  # beside a threshold, they are more precise than the energy
            return [k * k for k in self._momenta]
        return [momentum_squared(E, m1, m2) for E, (m1, m2) in zip(self._energies, self._masses, strict=True)]

    def _require_pairs(self) -> None:
        if isinstance(self._channels[0], ThreeBodyChannel):
            raise InputError("three particles have no k; write K3 in E, threshold(0) and mass(NAME)")

    def _checked(self, channel: int) -> int:
        return whole_number(channel, "the channel", 0, len(self._masses) - 1)

    def k2(self, channel: int) -> Any:
        """Return the squared relative momentum k² of a channel."""
        return self._squares[self._checked(channel)]

    def k(self, channel: int) -> Any:
        """Return the relative momentum. It is +i|k| below threshold, and on the chosen sheet at complex E."""
        if self._momenta is not None:
            return self._momenta[self._checked(channel)]
        return np.emath.sqrt(self.k2(channel))

    def threshold(self, channel: int) -> Any:
        """Return the sum of the masses of a channel."""
        return sum(self._masses[self._checked(channel)])

    def mass(self, name: str) -> Any:
        """Return the mass of the hadron with this name."""
        known: dict[str, Any] = {}
        for channel, masses in zip(self._channels, self._masses, strict=True):
            for hadron, mass in zip(channel.hadrons, masses, strict=True):
                known.setdefault(hadron.name, mass)
        known = dict(self._others) | known
        if name not in known:
            raise unknown("mass", name, sorted(known))
        return known[name]

    def chew_mandelstam(self, channel: int) -> Any:
        """Return I(s) + iρ, where ρ = 2k/E and I is the Chew–Mandelstam function.

        I vanishes at threshold and has Im I = −ρ, so the result is Re I above threshold. The result is even
        in k. It is therefore real below threshold too, and has no cut there.
        """
        self._require_pairs()
        m1, m2 = self._masses[self._checked(channel)]
        s = self._energies[channel] ** 2
        xi = 1 - (m1 + m2) ** 2 / s
        x = np.sqrt(xi / (1 - (m1 - m2) ** 2 / s) + 0j)  # ξ/ρ
        safe_x = np.where(x == 0, 0.5, x)  # at threshold ξ = 0 makes the product vanish
        value = xi / np.pi * (2 * np.arctanh(safe_x) / safe_x - (m2 - m1) / (m1 + m2) * np.log(m2 / m1))
        return value if np.iscomplexobj(self.E) else value.real

    def _divided_by(self, unit: Any) -> "Context":
        """Return the context in another unit of energy, whose size in the present unit is `unit`."""
        masses = [tuple(mass / unit for mass in own) for own in self._masses]
        others = {name: mass / unit for name, mass in self._others.items()}
        momenta = None if self._momenta is None else [k / unit for k in self._momenta]
        return Context(self._channels, self.E / unit, masses, others, momenta)

    def _part(self, index: Any) -> "Context":
        """Return the context of some of the energies, which `index` selects from the flattened array."""

        def part(values: Any) -> Any:
            return values if np.ndim(values) == 0 else np.broadcast_to(values, self.E.shape).ravel()[index]

        masses = [tuple(map(part, own)) for own in self._masses]
        others = {name: part(mass) for name, mass in self._others.items()}
        momenta = None if self._momenta is None else [part(k) for k in self._momenta]
        return Context(self._channels, self.E.ravel()[index], masses, others, momenta)


class ModelInputs(NamedTuple):
    """The numbers that a model needs apart from the energy. Each may be an array over the samples.

    Attributes:
        masses: The two masses of each channel.
        others: The masses of further hadrons, by name.
        parameters: The values of the parameters, by name.
    """

    masses: Sequence[Any]
    others: Mapping[str, Any]
    parameters: Parameters

    def numbers(self) -> list[Any]:
        channel_masses = [mass for pair in self.masses for mass in pair]
        return [*channel_masses, *self.others.values(), *self.parameters.values()]

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*map(np.shape, self.numbers()))

    def complete(self) -> Array:
        """Return a mask of the samples that contain no NaN. A failed fit leaves NaN in the parameters."""
        return np.atleast_1d(np.isfinite(sum(self.numbers())))

    def at(self, index: Array) -> "ModelInputs":
        """Return the samples with these indices."""
        return self.towards(self, 0, index)

    def towards(self, samples: "ModelInputs", share: Any, index: Array) -> "ModelInputs":
        """Interpolate linearly from these inputs, at `share` = 0, to the samples with these indices, at 1."""

        def between(start: Any, end: Any) -> Any:
            start, end = (x[index] if np.ndim(x) else x for x in (start, end))
            return start if np.ndim(end) == 0 and np.all(start == end) else start + share * (end - start)

        pairs = zip(self.masses, samples.masses, strict=True)
        return ModelInputs(
            [tuple(map(between, a, b)) for a, b in pairs],
            {name: between(mass, samples.others[name]) for name, mass in self.others.items()},
            {name: between(value, samples.parameters[name]) for name, value in self.parameters.items()},
        )
