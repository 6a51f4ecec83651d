"""The roles of a spectrum file's columns, their titles, and their places in the table of levels.

A role is our name for a column, such as "ecm". The masses of the first channel have the roles m1 and m2, and
those of the second m1@1 and m2@1. The mass of a named hadron has a role such as m_pi. The error of a
mass, the anisotropy or the spacing has a role such as m_pi_err.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from littlegroups._input import InputError, unknown
from littlegroups._numbers import Array
from littlegroups._particles import CATALOGUE, LINE_FLAVOURS
from littlegroups._tables import plain_text

from ..._box import Masses
from ..._sums import checked_frame
from ..table import QUANTITIES, LevelTable, MeasuredLevel, StatedBox, measured_energies

# The titles that are recognised for each role, as `plain_title` spells them.
ROLES = {
    "frame": "frame d p mom momentum totalmomentum boost ptot np",
    "dx": "dx px nx d1 p1",
    "dy": "dy py ny",
    "dz": "dz pz nz d3 p3",
    "d2": "d2 dsq p2 psq dsquared",
    "irrep": "irrep irreps representation λ λp γ lambda",
    "ecm": "ecm aecm atecm ecms estar aestar",
    "elab": "elab aelab atelab",
    "shift_cm": "shiftcm deltaecm δecm",
    "shift_lab": "shiftlab deltaelab δelab",
    "k2": "k2 ksq kcm2 pcm2",
    "error": "error err errors sigma std stddev uncertainty stat staterr staterror errstat errorstat",
    "sys": "sys syst syserr systerr syserror errsys errsyst errorsys systematic",
    "lower": "",  # The bounds of a confidence interval are read only if they are mapped.
    "upper": "",
    "L": "l la las",
    "m1": "m1 mass1 am1",
    "m2": "m2 mass2 am2",
    "sample": "sample boot bootstrap jackknife",
    "level": "level",
    "ensemble": "ensemble",
    "anisotropy": "anisotropy xi ξ",
    "spacing": "spacing latticespacing afm asfm",
    "free": "free freelevel freelevels",
    "particles": "particles hadrons channel",
    "sides": "sides",
    "elongation": "elongation",
    **{f"L{axis}": f"l{axis}" for axis in "xyz"},
    "twists": "twists twist",
    "twist1": "twist1",
    "twist2": "twist2",
    **{f"twist_{flavour}": f"twist_{flavour}" for flavour in LINE_FLAVOURS},
}
LENGTH_ROLES = ("Lx", "Ly", "Lz")
SIDE_ROLES = ("sides", "elongation", *LENGTH_ROLES)
TWIST_ROLES = tuple(role for role in ROLES if role.startswith("twist"))
GEOMETRY_ROLES = (*SIDE_ROLES, *TWIST_ROLES)
BOX_ROLES = ("L", "anisotropy", "spacing")
ERROR_ROLES = ("error", "sys")  # the errors of the energies, which add in quadrature
BOUND_ROLES = ("lower", "upper")
SIGNED = ("shift_cm", "shift_lab", "k2", *BOUND_ROLES)  # the numbers of all other roles must be positive
# A column of these roles, or of a hadron's mass, is left out with a warning if it cannot be read.
OPTIONAL = ("spacing", "free", "particles", "sys")
_OF_CHANNEL = re.compile(r"m[12](@[1-9]\d?)?")
_FLAVOUR_TWIST = re.compile(rf"(?i)twist[\s_(\[]+([{LINE_FLAVOURS}])[)\]]?")
_OF_HADRON = re.compile(r"m_(\w+)(?<!_err)")
_ERROR_WORD = "(?:error|err|std|sdev|unc)"
_OF_ERRORS = re.compile(rf"(.+?){_ERROR_WORD}|(?:{_ERROR_WORD}|sigma|(?:d|delta)(?=a?m|ecm|elab|k2|xi))(.+)")
_CHANNEL_COLUMN = re.compile(r"(?i)a?m(?:ass)?_?([12])\s*@\s*(\d\d?)\b.*")
_HADRON_COLUMN = re.compile(r"(?i)(?:at?)?m(?:ass)?\(?([^\W\d]\w*)\)?(?:[(\[].*)?")  # without spaces or _


def plain_title(name: str) -> str:
    """Return a column's title without markup, letter case, punctuation or a unit in brackets."""
    if twist := _FLAVOUR_TWIST.fullmatch(plain_text(name)):  # twist_s is not twists
        return f"twist_{twist[1]}".casefold()
    return re.sub(r"(?<=.)[(\[].*[)\]]|[\W_]", "", plain_text(name).replace("*", "star")).casefold()


def is_channel_mass(role: str) -> bool:
    """Return whether a role is the mass of a channel's hadron, such as m1 or m2@1."""
    return bool(_OF_CHANNEL.fullmatch(role))


def hadron_of(role: str) -> str | None:
    """Return the hadron of a role such as "m_pi", or None for any other role."""
    match = _OF_HADRON.fullmatch(role)
    return match[1] if match else None


def is_mass(role: str) -> bool:
    return is_channel_mass(role) or hadron_of(role) is not None


def may_have_error(role: str) -> bool:
    """Return whether a role describes the box by a measured number, which may have an error."""
    return is_mass(role) or role in ("anisotropy", "spacing")


def value_role(role: str) -> str | None:
    """Return the role whose errors a role such as "m_pi_err" contains, or None for any other role."""
    owner = role.removesuffix("_err")
    return owner if owner != role and may_have_error(owner) else None


def unit_in(title: str) -> str | None:
    """Return "MeV" or "GeV" if a title names that unit, and otherwise None."""
    unit = re.search(r"([mg])ev", title.lower())
    return f"{unit[1].upper()}eV" if unit else None


def title_stem(title: str) -> str:
    """Return the part of a title that the title of its errors repeats, such as "mass" for `mass_val`."""
    return re.sub(r"(?<=.)(val(ue)?|mean|lat(t|tice)?)$", "", plain_title(spelled(title)))


def error_owner(title: str) -> str | None:
    """Return the `title_stem` of the column whose errors have a title such as `mass_err`, or else None."""
    name = plain_title(spelled(title))
    match = None if name in ROLES["error"].split() else _OF_ERRORS.fullmatch(name)
    return (match[1] or match[2]) if match else None


def require_roles(roles: Iterable[str], choices: Iterable[str]) -> None:
    """Raise an error unless each role is one of the choices or a mass."""
    for role in roles:
        is_error = isinstance(role, str) and "sys" in choices and value_role(role)
        if not isinstance(role, str) or not (role in choices or is_mass(role) or is_error):
            raise unknown("column to map", role, [*choices, "m1@1", "m_pi and so on"])


def mass_role(title: str) -> str | None:
    """Return the role of a column with a title such as m1@1, m_pi, amK or m(Σ), or None if it is no mass.

    Letter case is ignored unless it tells two hadrons apart.
    """
    text = plain_text(title)
    if error_owner(text):
        return None
    if match := _CHANNEL_COLUMN.fullmatch(text):
        return f"m{match[1]}@{int(match[2])}".removesuffix("@0")
    if match := _HADRON_COLUMN.fullmatch(re.sub(r"[\s_]", "", text)):
        name = spelled(match[1])
        alike = [hadron for hadron in CATALOGUE if hadron.casefold() == name.casefold()]
        if name in alike or len(alike) == 1:
            return f"m_{name if name in alike else alike[0]}"
    return None


def spelled(text: str) -> str:
    """Remove a text's markup, and spell out its Greek letters, such as pi for π and Sigma for Σ."""
    text = plain_text(text).replace("²", "^2").replace("³", "^3")
    return text if text.isascii() else "".join(map(_spelled, text))


def _spelled(letter: str) -> str:
    words = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").split()
    if words[:1] != ["GREEK"]:
        return letter
    return words[-1].capitalize() if "CAPITAL" in words else words[-1].lower()


def table_from_columns(
    levels: Sequence[MeasuredLevel], columns: Mapping[str, Array], errors: Array | None, central: str | None
) -> LevelTable:
    """Return the table of the levels and numbers that a reader found.

    Args:
        levels: The labels of each level.
        columns: Arrays by role, which broadcast to (rows, levels): one of the `QUANTITIES`, and whatever the
            file says about the box. The levels of an ensemble with fewer rows than another end in NaN.
        errors: The (levels,) errors, if the file has them.
        central: The user's choice of the central values.
    """
    quantity = next(role for role in QUANTITIES if role in columns)
    energies = measured_energies(quantity, columns[quantity], central)
    for level in levels:  # A frame that was given by d² has not been compared with the limit yet.
        checked_frame(level.frame)
    return with_box_columns(LevelTable(tuple(levels), energies.with_errors(errors)), columns)


def with_box_columns(table: LevelTable, columns: Mapping[str, Array]) -> LevelTable:
    """Return the table with the L, masses and scale that these arrays by role contain."""
    masses = _channel_masses(columns)
    return replace(
        table,
        box=StatedBox(columns.get("L"), masses, columns.get("anisotropy"), columns.get("spacing")),
        mass_columns={hadron: mass for role, mass in columns.items() if (hadron := hadron_of(role))},
    )


def columns_of(table: LevelTable) -> dict[str, Array]:
    """Return the arrays by role from which `table_from_columns` made a table."""
    energies, box = table.energies, table.box
    columns: dict[str, Any] = {
        role: getattr(box, role) for role in BOX_ROLES if getattr(box, role) is not None
    }
    columns[energies.quantity] = (
        energies.values[1:] if energies.central in ("mean", "median") else energies.values
    )
    pairs: Any = [box.masses] if isinstance(box.masses, tuple) else box.masses or []
    for channel, pair in enumerate(pairs):
        columns |= {f"m{side}@{channel}".removesuffix("@0"): mass for side, mass in enumerate(pair, 1)}
    return columns | {f"m_{hadron}": mass for hadron, mass in table.mass_columns.items()}


def _channel_masses(columns: Mapping[str, Array]) -> Masses | None:
    """Return the pair (m1, m2) of a single channel, a list of pairs for several channels, or None."""
    count = max(
        (1 + int(role.partition("@")[2] or 0) for role in columns if is_channel_mass(role)), default=0
    )
    pairs = []
    for channel in range(count):
        first, second = (f"m{side}@{channel}".removesuffix("@0") for side in (1, 2))
        if first not in columns or second not in columns:
            raise InputError(
                f"the columns {first} and {second} must come together, with those of earlier channels"
            )
        pairs.append((columns[first], columns[second]))
    return pairs if count > 1 else next(iter(pairs), None)
