"""The hadrons that a spectrum names: beside their masses, in the labels of levels, and in free levels.

A label says which hadrons a level contains, as in `pi,pi`, `ππK` or `3pi_I3`, or only how many, as in `3`. A
free level gives each hadron's squared momentum n² too, as in `pi(0) Sigma(1)`.
"""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from littlegroups._groups import Vector, frame_text, parse_frame
from littlegroups._input import InputError, shown
from littlegroups._numbers import Array
from littlegroups._particles import CATALOGUE, free_energy

from .._box import Channels, ThreeBodyChannel, names_of

_PYCALQ_HADRONS = {"k": "K", "kb": "Kbar", "S": "Sigma", "L": "Lambda", "X": "Xi", "e": "eta"}
_UNNAMED = ""  # a hadron in a label that gives only the number of hadrons
_ISOSPIN = re.compile(r"[\s_,(]*I\s*=?\s*(\d)([/o_]2)?\)?$")
_SEPARATOR = r"[\s,;+_⁺^-]*"
_FREE_HADRON = re.compile(r"[\s+,;*]*([^\W\d]\w*)\s*[(\[]([-\d, ]+)[)\]]\s*")
_LENGTH_ROUNDING = 1e-9  # parallel momenta saturate the triangle inequality, up to this rounding error


def catalogue_name(hadron: str) -> str:
    """Translate PyCALQ's name of a hadron to the catalogue's. Any other name is unchanged."""
    return _PYCALQ_HADRONS.get(hadron, hadron)


def name_among(hadron: str, names: Collection[str]) -> str | None:
    """Return the one of `names` under which a hadron's mass is listed, or None.

    The hadron's own name is tried first, then its name in the catalogue, and then its antiparticle's.
    """
    listed = catalogue_name(hadron)
    antiparticle = CATALOGUE[listed].antiparticle if listed in CATALOGUE else None
    return next((name for name in (hadron, listed, antiparticle) if name in names), None)


def label_text(given: object) -> str | None:
    """Return a level's label of particles as text, from text, a number or a list of hadrons."""
    if isinstance(given, list | tuple):
        return ",".join(str(getattr(hadron, "name", hadron)) for hadron in given)
    return None if given is None else str(given)


@lru_cache(maxsize=1024)
def hadrons_in(label: str | None, known: tuple[str, ...] = ()) -> tuple[str, ...]:
    """Return the sorted names of the hadrons in a label, or () if the label is not a list of hadrons.

    The label is read with the `known` names alone, and if that fails, with the catalogue's names too.
    """
    text = _ISOSPIN.sub("", (label or "").strip("() ").replace("π", "pi"))
    if text in ("2", "3"):
        return (_UNNAMED,) * int(text)
    for names in (known, (*known, *CATALOGUE)):
        hadron = rf"([23]?)({'|'.join(map(re.escape, sorted(names, key=len, reverse=True)))}){_SEPARATOR}"
        if names and not re.sub(hadron, "", text):
            return tuple(sorted(name for n, name in re.findall(hadron, text) for _ in range(int(n or 1))))
    return ()


def may_be_same_hadrons(first: Sequence[str], second: Sequence[str]) -> bool:
    """Return whether two results of `hadrons_in` agree. Unnamed hadrons agree with any of equal number."""
    if not first or len(first) != len(second):
        return False
    return _UNNAMED in (*first, *second) or sorted(first) == sorted(second)


def has_three_hadrons(label: str | None) -> bool:
    return len(hadrons_in(label)) == 3


def channels_of_level(label: str | None, channels: Channels) -> Channels:
    """Return the channels to which a level with this label of particles belongs.

    In an analysis of three hadrons, the label chooses between all three and one of their pairs. Otherwise
    every level belongs to all the coupled channels.
    """
    whole = channels[0]
    if label is None or not isinstance(whole, ThreeBodyChannel):
        return channels
    named = hadrons_in(label, tuple(hadron.name for hadron in whole.hadrons))
    candidates: Channels = (whole, *(choice.pair for choice in whole.spectator_choices))
    matching = [channel for channel in candidates if may_be_same_hadrons(named, names_of(channel).split())]
    if len({channel.hadrons for channel in matching}) != 1:
        names = ", or ".join(dict.fromkeys(map(names_of, candidates)))
        raise InputError(f"the level's particles are {shown(label)}, but must be {names}")
    isospins = " or ".join(str(channel.isospin) for channel in matching)
    name = names_of(matching[0])
    if stated := _ISOSPIN.search(label):
        matching = [own for own in matching if own.isospin == Fraction(int(stated[1]), 2 if stated[2] else 1)]
    if not matching:
        raise InputError(f"the level is {shown(label)}, but {name} must have the isospin {isospins}")
    if len(matching) > 1:
        raise InputError(
            f"the level is {shown(label)}, which can have the isospin {isospins}; add it to the label, as in "
            f"'{name} I={matching[0].isospin}'"
        )
    return (matching[0],)


class FreeHadron(NamedTuple):
    """A hadron of a free level: its name, and its squared momentum n² in units of (2π/L)²."""

    name: str
    square: int


FreeLevel = tuple[FreeHadron, ...]
FreeLevelText = str | Sequence[str]  # "pi(0) Sigma(1)", or ["pi(0)", "Sigma(1)"]


def parse_free_level(given: FreeLevelText | None, frame: Vector) -> FreeLevel | None:
    """Parse a free level, and check that its momenta can add up to the frame. Empty text gives None.

    The brackets after each hadron contain n², or the three components of n.
    """
    text = " ".join(map(str, given)) if isinstance(given, list | tuple | np.ndarray) else given
    if text is None or text == "":
        return None
    found = _FREE_HADRON.findall(text) if isinstance(text, str) else []
    if len(found) < 2 or _FREE_HADRON.sub("", str(text)):
        raise InputError(f"{shown(given)} is not a free level; write each hadron's n², as in pi(0) Sigma(1)")
    level = tuple(FreeHadron(name, _squared_momentum(momentum.strip())) for name, momentum in found)
    # Integer vectors that add up to zero have an even sum of squares, and obey the triangle inequality.
    squares = [*(hadron.square for hadron in level), sum(n * n for n in frame)]
    lengths = [math.sqrt(square) for square in squares]
    if sum(squares) % 2 or 2 * max(lengths) > sum(lengths) + _LENGTH_ROUNDING:
        raise InputError(f"the momenta of {shown(text)} cannot add up to the frame {frame_text(frame)}")
    return level


def _squared_momentum(momentum: str) -> int:
    if re.fullmatch(r"\d{1,2}", momentum):
        return int(momentum)
    return sum(n * n for n in parse_frame(momentum))


def free_elab(level: FreeLevel, L: Array, masses: Mapping[str, Array]) -> Array:
    """Return the energy Σ √(m² + n² (2π/L)²) of a free level, or NaN if one of its masses is unknown."""
    names = [name_among(hadron.name, masses) for hadron in level]
    own = [np.nan if name is None else masses[name] for name in names]
    return free_energy(own, [hadron.square * (2 * np.pi / L) ** 2 for hadron in level])
