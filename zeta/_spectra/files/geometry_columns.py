"""The geometry of a level's box, from a text table's columns of sides and twists."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from littlegroups import Geometry
from littlegroups._groups import CUBE, NO_TWIST, Triple, parse_exact, parse_triple
from littlegroups._input import InputError, about

from ..written_numbers import read_number
from .fields import TextColumns
from .header import TableLayout
from .roles import LENGTH_ROLES, SIDE_ROLES, TWIST_ROLES, plain_title

# Titles that suggest that an unread column describes the sides or the twists.
_OF_SIDES = re.compile(r"(elongat|aspect).*|eta|η|l[x3]")
_OF_TWISTS = re.compile(r"(twist|theta|θ).*|bc|t[xyz]")
# Fields that suggest unequal sides, such as 24^2x48 or 24x24x48.
_UNEQUAL_SIDES = re.compile(r"\d+(\^2|²) ?[x×] ?\d+.*|(\d+)[x×](?!\2[x×]\2\b|\2[x×]\2[x×])\d+[x×]\d+.*")
_NONE = ("-", "0", "none")


def row_geometry(columns: TextColumns, row: int, given: Geometry) -> Geometry:
    """Return the geometry of one row.

    The caller's geometry `given` supplies the sides or the twists if the file lacks them, and must otherwise
    agree with the file.
    """
    has_sides, has_twists = (bool(columns.fields.keys() & set(roles)) for roles in (SIDE_ROLES, TWIST_ROLES))
    if not has_sides and not has_twists:
        return given
    sides = _sides(columns, row) if has_sides else given.sides
    twists = _twists(columns, row) if has_twists else _twists_of(given)
    with about(f"line {columns.lines[row]}"):
        own = Geometry(sides, twists)
        if given.sides not in (CUBE.sides, own.sides) or _twists_of(given) not in (None, _twists_of(own)):
            raise InputError(f"the geometry is ({own}) there, but was given as ({given})")
    return own


def _twists_of(geometry: Geometry) -> Any:
    """Return a geometry's twists in the form that the constructor of `Geometry` takes."""
    if geometry.flavours:
        return dict(geometry.flavours)
    return [geometry.twists, *geometry.coupled] if geometry.twists else None


def _exact_length(columns: TextColumns, role: str, row: int) -> Fraction:
    def positive(field: str) -> Fraction:
        number = Fraction(
            parse_exact(field if "/" in field else read_number(field, columns.marks)[0], "sides")
        )
        if number <= 0:
            raise InputError(f"{field} must be positive")
        return number

    return columns.at(role, row, positive)


def _sides(columns: TextColumns, row: int) -> Sequence[int | Fraction]:
    """Return a row's three sides in units of L."""
    roles = tuple(role for role in SIDE_ROLES if role in columns.fields)
    if roles == ("sides",):
        return columns.at("sides", row, lambda field: parse_triple(field, "the sides"))
    if roles == ("elongation",):
        return 1, 1, _exact_length(columns, "elongation", row)
    if not set(roles) <= set(LENGTH_ROLES) or not columns.fields.keys() & {"L", "Lx"}:
        raise InputError(
            "the sides need one column sides, one column elongation, or Ly or Lz beside a column L or Lx; "
            f"not {', '.join(roles)}"
        )
    unit = _exact_length(columns, "L" if "L" in columns.fields else "Lx", row)
    lengths = [_exact_length(columns, role, row) if role in roles else unit for role in LENGTH_ROLES]
    if len(set(lengths)) == 1:
        return CUBE.sides
    if unit not in lengths:
        raise columns.mistake("L", row, "beside Lx, Ly and Lz, L must be one of them")
    return [length / unit for length in lengths]


def _is_no_twist(field: str) -> bool:
    if not field:
        raise InputError("it is empty; write 0 for no twist, or repeat the one above")
    return field.casefold() in _NONE


def _twist(field: str) -> Triple:
    return NO_TWIST if _is_no_twist(field) else parse_triple(field, "a twist's θ/2π")


def _listed_twists(field: str) -> Any:
    """Parse a field such as `0,0,1/4; 0,0,0`, `(0 0 1/4)(0 0 0)` or `s=0,0,1/4`."""
    if _is_no_twist(field):
        return None
    items = [item.strip() for item in re.split(r"[;|]|(?<=[)\]])[\s,]*(?=[(\[a-z])", field) if item.strip()]
    if all("=" in item for item in items):
        return {flavour.strip(): _twist(text) for flavour, _, text in (item.partition("=") for item in items)}
    return list(map(_twist, items))


def _twists(columns: TextColumns, row: int) -> Any:
    """Return a row's twists: a list by hadron, a dict by quark flavour, or None."""
    roles = [role for role in TWIST_ROLES if role in columns.fields]
    if roles == ["twists"]:
        return columns.at("twists", row, _listed_twists)
    if roles == ["twist1", "twist2"]:
        return [columns.at(role, row, _twist) for role in roles]
    if not all(role.startswith("twist_") for role in roles):
        raise InputError(
            "the twists need one column twists, both twist1 and twist2, or columns by quark flavour such as "
            f"twist_s; not {', '.join(roles)}"
        )
    return {role.removeprefix("twist_"): columns.at(role, row, _twist) for role in roles}


def unread_geometry_warnings(
    layout: TableLayout, columns: list[list[str]], given: Geometry
) -> dict[str, str]:
    """Warn, by title, of unread columns such as theta or η, which may describe the box in their own way."""
    has_sides = given.sides != CUBE.sides or not layout.roles.keys().isdisjoint(SIDE_ROLES)
    has_twists = _twists_of(given) is not None or not layout.roles.keys().isdisjoint(TWIST_ROLES)
    sizes = columns[layout.roles["L"]] if "L" in layout.roles else None
    warnings = {}
    for k, (title, fields) in enumerate(zip(layout.header, columns, strict=False)):
        if k in layout.roles.values() or fields == sizes:
            continue
        if not has_sides and (
            _OF_SIDES.fullmatch(plain_title(title)) or any(map(_UNEQUAL_SIDES.fullmatch, set(fields)))
        ):
            warnings[title] = (
                f"the column {title} is not read, so the box is a cube; if it tells the sides, map it to "
                f"elongation, sides, Lx, Ly, Lz or L, as in `columns={{'elongation': {title!r}}}`"
            )
        if not has_twists and _OF_TWISTS.fullmatch(plain_title(title)):
            warnings[title] = (
                f"the column {title} is not read, so nothing is twisted; if it holds θ/2π, map it to a "
                f"flavour as in `columns={{'twist_s': {title!r}}}`, or two such columns to twist1 and twist2"
            )
    return warnings
