"""The numbering of a table's levels, and their selection by requests such as `000:G1u:0-3`.

A request is `[PARTICLES:]FRAME:IRREP[:NUMBERS]`. The numbers are those of the file. If the file has none, the
levels of each ensemble and `Tower` count from 0 in the order given.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from littlegroups import Geometry, little_group
from littlegroups._groups import (
    CUBE,
    Vector,
    equivalent_frames,
    find_irrep,
    frame_text,
    parse_frame,
    reference,
    spelling,
)
from littlegroups._input import InputError, about, shown

from .hadrons import hadrons_in, has_three_hadrons, may_be_same_hadrons
from .irrep_names import paper_name, translated_irrep, written_name
from .table import LevelTable, MeasuredLevel

_FORM = "FRAME:IRREP or FRAME:IRREP:NUMBERS, as in 000:G1u:0-3 or 110:G:1,3"
_RANGE = re.compile(r"(\d{1,4})(?:\s*[-–]\s*(\d{1,4}))?")


class Tower(NamedTuple):
    """The labels that a tower of levels shares.

    In the periodic cube, `irrep` is the paper's name. In any other box, it is the name's `spelling`.
    """

    frame: Vector
    irrep: str
    geometry: Geometry
    particles: str | None

    def __str__(self) -> str:
        """Return the request that selects this tower."""
        if self.geometry == CUBE:
            text = f"{frame_text(reference(self.frame).vector)}:{self.irrep}"
        else:
            text = f"{frame_text(self.frame)}:{self.irrep.capitalize()}"
        return text if self.particles is None else f"{self.particles}:{text}"

    def is_in_frame(self, frame: Vector) -> bool:
        """Return whether a requested frame matches. Unless the box is twisted, all equivalent frames do."""
        if self.geometry.twists or self.geometry.flavours:
            return self.frame == frame
        return self.frame in equivalent_frames(frame, self.geometry)


class LeftOut(NamedTuple):
    """A level that is not used: the reason in words, and the level's ensemble, `tower_text` and number."""

    reason: str
    ensemble: str
    tower: str
    number: str


def left_out_lines(levels: Iterable[LeftOut], with_ensembles: bool) -> list[str]:
    """Return a line for each reason and ensemble, which lists the levels in the form of requests."""
    groups: dict[str, dict[str, list[str]]] = {}
    for level in levels:
        heading = (
            f"{level.reason}, in {level.ensemble}" if with_ensembles and level.ensemble else level.reason
        )
        groups.setdefault(heading, {}).setdefault(level.tower, []).append(level.number)
    return [
        f"left out: {heading}: "
        + "  ".join(
            f"{tower}:{','.join(sorted(own, key=lambda n: (len(n), n)))}" for tower, own in towers.items()
        )
        for heading, towers in groups.items()
    ]


def tower_text(level: MeasuredLevel, names: str | None) -> str:
    """Return a level's particles, frame and irrep as a request names them, in the convention `names`."""
    irrep = level.irrep
    if names not in (None, "paper") and level.geometry == CUBE:
        irrep = written_name(level.frame, paper_name(level.frame, irrep), str(names), CUBE)
    return ":".join(filter(None, [level.particles, frame_text(level.frame), irrep]))


def _tower_of(level: MeasuredLevel) -> Tower:
    irrep = paper_name(level.frame, level.irrep) if level.geometry == CUBE else spelling(level.irrep)
    return Tower(level.frame, irrep, level.geometry, level.particles)


def numbered(table: LevelTable) -> LevelTable:
    """Return the table with a number for every level.

    Levels without the label of an ensemble count separately if they differ in L, the masses or the scale.
    """
    if all(level.number is not None for level in table.levels):
        return table
    # Among levels of two hadrons alone, the labels of particles may name coupled channels of one tower.
    by_particles = any(has_three_hadrons(level.particles) for level in table.levels)
    counts: Counter[tuple[object, Tower]] = Counter()
    levels = []
    for level, *box_values in zip(table.levels, *table.central_box_values(), strict=True):
        ensemble = tuple(box_values) if level.ensemble is None else level.ensemble
        tower = _tower_of(level if by_particles else level._replace(particles=None))
        levels.append(level._replace(number=str(counts[ensemble, tower])))
        counts[ensemble, tower] += 1
    return replace(table, levels=tuple(levels))


def select_levels(table: LevelTable, requests: str | Sequence[str] | None) -> LevelTable:
    """Return a table of the requested levels, which keep their order and their numbers. None requests all.

    A request for a level that the table lacks raises an error.
    """
    if requests is None:
        return table
    table = numbered(table)
    if isinstance(requests, str):
        requests = [requests]
    if not isinstance(requests, list | tuple) or not requests:
        raise InputError(f"levels must be a list of {_FORM}; not {shown(requests)}")
    members: dict[Tower, list[int]] = {}
    for position, level in enumerate(table.levels):
        members.setdefault(_tower_of(level), []).append(position)
    chosen: set[int] = set()
    for request in requests:
        parts = [part.strip() for part in request.split(":")] if isinstance(request, str) else []
        particles = parts.pop(0) if len(parts) > 2 and _names_particles(parts[0], members) else None
        if len(parts) not in (2, 3):
            raise InputError(f"write levels as {_FORM}; not {shown(request)}")
        with about(f"the levels {request}"):
            towers = _matching_towers(list(members), particles, parse_frame(parts[0]), parts[1], table.names)
            numbers = {k: str(table.levels[k].number) for tower in towers for k in members[tower]}
            chosen.update(numbers if len(parts) == 2 else _with_numbers(numbers, parts[2]))
    others = [
        LeftOut("not among the chosen levels", x.ensemble or "", tower_text(x, table.names), str(x.number))
        for position, x in enumerate(table.levels)
        if position not in chosen
    ]
    return replace(table.only(sorted(chosen)), notes=(*table.notes, *left_out_lines(others, True)))


def _names_particles(text: str, towers: Iterable[Tower]) -> bool:
    return len(hadrons_in(text)) > 1 or any(text == tower.particles for tower in towers)


def _matching_towers(
    towers: list[Tower], particles: str | None, frame: Vector, irrep: str, names: str | None
) -> list[Tower]:
    """Return the towers that a request names, or raise an error that lists all towers."""
    in_frame = [tower for tower in towers if tower.is_in_frame(frame)]
    found = [tower for tower in in_frame if tower.geometry != CUBE and tower.irrep == spelling(irrep)]
    try:
        if any(tower.geometry == CUBE for tower in towers):
            wanted = _irrep_in_cube(frame, irrep, names)
            found += [tower for tower in in_frame if tower.geometry == CUBE and tower.irrep == wanted]
    except InputError:  # The cube has no such irrep, but another box may.
        if not found:
            raise
    if particles is not None:
        hadrons = hadrons_in(particles)
        found = [
            tower
            for tower in found
            if particles == tower.particles or may_be_same_hadrons(hadrons, hadrons_in(tower.particles))
        ]
    if not found:
        present = ", ".join(dict.fromkeys(map(str, towers)))
        raise InputError(f"there are none; under the default names the spectrum has {present}")
    return found


def _irrep_in_cube(frame: Vector, name: str, names: str | None) -> str:
    """Return the paper's name of an irrep that is named in the convention `names`, or else in the paper's."""
    try:
        return paper_name(frame, translated_irrep(frame, name, names))
    except InputError:
        return find_irrep(little_group(frame, double=True), name, "paper").name


def _with_numbers(numbers: dict[int, str], text: str) -> list[int]:
    """Return the keys of `numbers` whose level numbers are in a list such as `0-3,5`."""
    wanted = []
    for item in (item.strip() for item in text.split(",")):
        if span := _RANGE.fullmatch(item):
            low, high = int(span[1]), int(span[2] or span[1])
            if low > high:
                raise InputError(f"the range {item} is empty")
            wanted += [str(number) for number in range(low, high + 1)]
        else:
            wanted.append(item.casefold())
    present = dict.fromkeys(numbers.values())
    for number in wanted:
        if number not in present:
            raise InputError(f"there is no level {shown(number)}; choose from {', '.join(present)}")
    return [position for position, number in numbers.items() if number in wanted]
