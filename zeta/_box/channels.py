"""Scattering channels: the two or three hadrons that scatter, their quantum numbers and their masses."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from littlegroups import Particle, particle
from littlegroups._groups import Spin, coupled_spins
from littlegroups._input import InputError, shown
from littlegroups._numbers import Array
from littlegroups._particles import (
    antiparticle_of,
    are_antiparticles,
    choose_isospin,
    declared_g_parity,
    require_consistent,
    require_neutral,
    valence_of,
    wanted_g_parities,
)

from .._sums import Real, extremes, mass_pair, positive

# What a user may give as `particles`: "K,pi", a list of hadrons, or such a list for each coupled channel.
Particles = str | Sequence[str | Particle] | Sequence[Sequence[str | Particle]]
# What a user may give as `masses`: one for each hadron, those for each channel, or a dict by hadron.
Masses = Sequence[Any] | Array | Mapping[str, Any]


class Channel(NamedTuple):
    """Two hadrons with a definite total isospin, and with a definite G-parity if one is given.

    If G-parity maps the pair to a different pair, as it maps D Dstarbar to Dbar Dstar, the channel is the
    combination of both pairs that has this G-parity.
    """

    first: Particle
    second: Particle
    isospin: Fraction
    g_parity: int | None = None

    @property
    def hadrons(self) -> tuple[Particle, ...]:
        return self.first, self.second

    @property
    def identical(self) -> bool:
        return self.first.name == self.second.name

    @property
    def parity(self) -> int:
        return self.first.parity * self.second.parity

    @property
    def spinor(self) -> bool:
        """True if the total spin is a half-integer."""
        return self.first.fermion != self.second.fermion

    @property
    def exchange_sign(self) -> int | None:
        """The value that (−1)^(l+S) must have if a symmetry exchanges the two hadrons, and otherwise None.

        For identical bosons and fermions alike, it is the sign from exchanging their isospins. For a particle
        and its antiparticle, it is C = G (−1)^I.
        """
        if self.identical:
            return (-1) ** int(2 * self.first.isospin - self.isospin)
        if self.g_parity is not None and self.exchanged:
            return self.g_parity * (-1) ** int(self.isospin)
        return None

    @property
    def exchanged(self) -> bool:
        """True if Bose or Fermi statistics, or G-parity, exchanges the two hadrons."""
        return self.identical or (self.g_parity is not None and are_antiparticles(self.first, self.second))

    def checked_masses(self, masses: Any) -> tuple[Real, ...]:
        """Return the two masses that a user gave, after checking them."""
        return mass_pair(masses)

    def require_masses(self, difference: Real) -> None:
        """Raise an error if exchanged hadrons have unequal masses. `difference` is a multiple of m1 − m2."""
        if not self.exchanged:
            return
        _, largest = extremes(abs(difference))
        if largest > 0 and self.identical:
            raise InputError(f"the two {self.first.name} are identical, so their masses must be equal")
        if largest > 0:
            raise InputError(f"{self.first.name} and its antiparticle must have equal masses")

    def __str__(self) -> str:
        text = f"{self.first.name} {self.second.name}"
        if self.exchanged:
            text += f" at isospin {self.isospin}"
        if self.g_parity is not None:
            text += f" with G = {self.g_parity:+d}"
        return text


class SpectatorChoice(NamedTuple):
    """One way to divide three hadrons into a spectator and a pair.

    Attributes:
        spectator: The position of the spectator among the three hadrons.
        members: The positions of the two hadrons in the pair.
        pair: The channel of the pair.
    """

    spectator: int
    members: tuple[int, int]
    pair: Channel

    def masses(self, masses: Sequence[Any]) -> tuple[Any, Any]:
        """Return the masses of the pair, given those of all three hadrons."""
        first, second = self.members
        return masses[first], masses[second]


class ThreeBodyChannel(NamedTuple):
    """Three spinless hadrons with a definite total isospin. This channel couples to no other."""

    hadrons: tuple[Particle, ...]
    isospin: Fraction

    @property
    def spinor(self) -> bool:
        return False

    @property
    def parity(self) -> int:
        return math.prod(hadron.parity for hadron in self.hadrons)

    @property
    def alike(self) -> list[int]:
        """The positions of the identical hadrons."""
        names = [hadron.name for hadron in self.hadrons]
        return [place for place, name in enumerate(names) if names.count(name) > 1]

    @property
    def spectator_choices(self) -> tuple[SpectatorChoice, ...]:
        """Each distinct spectator with each isospin of its pair. Any identical hadron comes first."""
        return _spectator_choices(self)

    def checked_masses(self, masses: Any) -> tuple[Real, ...]:
        """Return the three masses that a user gave, after checking them."""
        if isinstance(masses, str) or not hasattr(masses, "__len__") or len(masses) != 3:
            raise InputError(f"{self} needs three masses, or masses by hadron, not {shown(masses)}")
        checked = tuple(positive(mass, f"the mass m{place + 1}") for place, mass in enumerate(masses))
        first, *others = self.alike or [0]
        if any(np.any(checked[other] != checked[first]) for other in others):
            raise InputError(f"the {self.hadrons[first].name} are identical, so their masses must be equal")
        return checked

    def __str__(self) -> str:
        return names_of(self)


@lru_cache(maxsize=64)
def _spectator_choices(channel: ThreeBodyChannel) -> tuple[SpectatorChoice, ...]:
    choices = []
    for spectator in (*channel.alike[:1], *(place for place in range(3) if place not in channel.alike)):
        j, k = (place for place in range(3) if place != spectator)
        first, second = channel.hadrons[j], channel.hadrons[k]
        for isospin in coupled_spins(first.isospin, second.isospin):
            if channel.isospin in coupled_spins(isospin, channel.hadrons[spectator].isospin):
                choices.append(SpectatorChoice(spectator, (j, k), Channel(first, second, isospin)))
    return tuple(choices)


Channels = tuple[Channel | ThreeBodyChannel, ...]  # coupled pairs, or three hadrons alone


def names_of(channel: Channel | ThreeBodyChannel) -> str:
    """Return the names of a channel's hadrons, separated by spaces."""
    return " ".join(hadron.name for hadron in channel.hadrons)


def parse_channels(
    particles: Any, isospin: Spin | None, c_parity: int | None = None, g_parity: int | None = None
) -> tuple[Channel, ...]:
    """Return the channels for one pair of hadrons, or for a list of pairs."""
    if isinstance(particles, str):
        particles = particles.split(",")
    entries = list(particles) if isinstance(particles, Iterable) else []
    is_one_pair = all(isinstance(entry, str | Particle) for entry in entries)
    pairs = [entries] if is_one_pair else entries
    if any(isinstance(pair, str) or not isinstance(pair, Sequence) or len(pair) != 2 for pair in pairs):
        message = f"particles must be two hadrons, or a pair for each channel, not {shown(particles)}"
        if is_one_pair and len(entries) == 3:
            message += "; three hadrons have levels, free levels, fits and poles, but no matrix M or phase"
        raise InputError(message)
    resolved = [(particle(a), particle(b)) for a, b in pairs]
    require_consistent(entry for pair in resolved for entry in pair)
    if c_parity is None and g_parity is None:
        channels = tuple(Channel(a, b, choose_isospin((a, b), isospin, matters=a == b)) for a, b in resolved)
    else:
        channels = tuple(_with_g_parity(a, b, isospin, c_parity, g_parity) for a, b in resolved)
        _require_no_conjugates(channels)
    if len({channel.spinor for channel in channels}) > 1:
        raise InputError("a channel of integer spin cannot couple to one of half-integer spin")
    return channels


def _with_g_parity(
    first: Particle, second: Particle, isospin: Spin | None, c_parity: int | None, g_parity: int | None
) -> Channel:
    """Return the channel with this C- or G-parity, or raise an error if the pair cannot have it."""
    names = f"{first.name} {second.name}"
    is_exchanged = first == second or are_antiparticles(first, second)
    total = choose_isospin((first, second), isospin, matters=is_exchanged or c_parity is not None)
    wanted, *others = wanted_g_parities(c_parity, g_parity, total)
    if others:
        raise InputError(f"G = C (−1)^I rules out these C- and G-parities at isospin {total}")
    g_first, g_second = declared_g_parity(first), declared_g_parity(second)
    if g_first is not None and g_second is not None:
        own = g_first * g_second
        if own != wanted:
            raise InputError(
                f"{names} has G = {own:+d}, and so C = {own * (-1) ** int(total):+d} at isospin {total}; "
                "leave that channel out"
            )
    elif not are_antiparticles(first, second):
        without_g = [hadron for hadron in (first, second) if declared_g_parity(hadron) is None]
        require_neutral(names, [valence_of(hadron) for hadron in without_g])
        for hadron in without_g:
            antiparticle_of(hadron)  # refuses a hadron that has none
    return Channel(first, second, total, wanted)


def _require_no_conjugates(channels: Sequence[Channel]) -> None:
    for one, other in itertools.combinations(channels, 2):
        for a, b in ((other.first, other.second), (other.second, other.first)):
            if are_antiparticles(one.first, a) and are_antiparticles(one.second, b):
                raise InputError(f"{one} already holds {a.name} {b.name}; leave that channel out")


def parse_particles(
    particles: Any, isospin: Spin | None, c_parity: int | None = None, g_parity: int | None = None
) -> Channels:
    """Return the channels for a user's `particles`, which may be pairs of hadrons or three hadrons."""
    if isinstance(particles, str):
        particles = particles.split(",")
    entries = list(particles) if isinstance(particles, Iterable) else []
    is_flat = all(isinstance(entry, str | Particle) for entry in entries)
    groups = [entries] if is_flat else entries
    sizes = [len(group) for group in groups if isinstance(group, list | tuple)]
    if max(sizes, default=0) < 3:
        return parse_channels(entries or particles, isospin, c_parity, g_parity)
    if max(sizes) > 3:
        raise InputError(f"particles must be two hadrons or three, not {shown(particles)}")
    if len(groups) > 1:
        raise InputError(
            "three hadrons couple to no other channel, so name them alone. A fit takes their pairs' levels "
            "too, if the spectrum says which particles each level has"
        )
    return (_three_body_channel(tuple(map(particle, groups[0])), isospin, c_parity, g_parity),)


def _three_body_channel(
    hadrons: tuple[Particle, ...], isospin: Spin | None, c_parity: int | None, g_parity: int | None
) -> ThreeBodyChannel:
    """Return the channel of three hadrons, or raise an error if the condition does not cover them."""
    require_consistent(hadrons)
    channel = ThreeBodyChannel(hadrons, choose_isospin(hadrons, isospin, matters=True))
    for hadron in hadrons:
        if hadron.spin:
            raise InputError(f"three particles must be spinless, but {hadron.name} has spin {hadron.spin}")
    if c_parity is not None or g_parity is not None:
        own = math.prod(declared_g_parity(hadron) or 0 for hadron in hadrons)
        if list(wanted_g_parities(c_parity, g_parity, channel.isospin)) != [own]:
            has = f"has G = {own:+d}" if own else "has no C- or G-parity of its own"
            raise InputError(f"{channel} {has}; leave out the C- and G-parity")
    return channel


def channel_masses(channels: Sequence[Channel | ThreeBodyChannel], masses: Any) -> Sequence[Any]:
    """Return the masses of each channel, without checking their values.

    A single channel may have `(m1, m2)` or `[(m1, m2)]`. A dict gives the masses by hadron, and an
    antiparticle that is not in the dict has the mass of its particle.
    """
    if isinstance(masses, Mapping):
        return [tuple(_mass_of(hadron, masses) for hadron in channel.hadrons) for channel in channels]
    if len(channels) == 1:
        if isinstance(masses, list | tuple) and len(masses) == 1 and hasattr(masses[0], "__len__"):
            return masses
        return [masses]
    if not hasattr(masses, "__len__") or len(masses) != len(channels):
        raise InputError(
            f"{len(channels)} channels need {len(channels)} pairs of masses, not {shown(masses)}"
        )
    return masses


def _mass_of(hadron: Particle, masses: Mapping[Any, Any]) -> Any:
    for name in (hadron.name, hadron.antiparticle):
        if name in masses:
            return masses[name]
    raise InputError(
        f"the mass of {hadron.name} is missing; there are those of {', '.join(map(str, masses))}"
    )


def named_masses(masses: Any) -> dict[str, Real]:
    """Return the masses that were given by name, which a model can use as `mass(NAME)`."""
    if not isinstance(masses, Mapping):
        return {}
    return {name: positive(mass, f"the mass of {name}") for name, mass in masses.items()}


def masses_by_hadron(channel: Channel | ThreeBodyChannel, masses: Sequence[Any]) -> dict[str, Any]:
    """Return the masses of one channel as a dict by hadron."""
    return {hadron.name: mass for hadron, mass in zip(channel.hadrons, masses, strict=True)}


def checked_masses(channels: Channels, masses: Any) -> list[tuple[Any, ...]]:
    """Return the masses of each channel from a user's `masses`, after checking them."""
    return [
        channel.checked_masses(own)
        for channel, own in zip(channels, channel_masses(channels, masses), strict=True)
    ]


def scalar_inputs(L: Any, channels: Channels, masses: Any) -> tuple[float, list[tuple[float, ...]]]:
    """Return L and the masses of each channel as floats, or raise an error if any is an array."""
    size = positive(L, "L")
    checked = checked_masses(channels, masses)
    if np.ndim(size) or any(np.ndim(m) for own in checked for m in own):
        raise InputError(
            "levels are found for one L and one set of masses at a time; a box with unequal sides is "
            "geometry=Geometry(sides=...)"
        )
    return size, checked
