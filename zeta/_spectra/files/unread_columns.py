"""The account of a text table's columns: the brackets in the titles that are read, and all other columns.

Every column that is not read is named in a note or in a warning. If it may state L, a mass, the isospin, the
unit or the ensemble, its cells also become claims about their levels.
"""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from littlegroups._input import InputError, shown
from littlegroups._numbers import Array

from ..claims import HADRONS, ISOSPIN, MASS, SHAPE, SOME, STATED_ISOSPIN, UNKNOWN, Claim, isospin_of
from ..hadrons import hadrons_in
from ..summary import energies_note
from ..table import QUANTITIES, LevelTable
from ..written_numbers import read_number
from .header import TableLayout
from .remarks import brackets_of, has_scale, mass_quantity, read_remark, read_title, unknown_words
from .roles import (
    ERROR_ROLES,
    ROLES,
    error_owner,
    is_channel_mass,
    is_mass,
    mass_role,
    may_have_error,
    plain_title,
    spelled,
    title_stem,
    value_role,
)

# The words that brackets may contain, besides a unit, without changing the meaning of a column.
_HARMLESS_WORDS = (
    "stat statistical sys syst systematic tot total abs absolute boot bootstrap jack jackknife std sd sigma "
    "1sigma 1 mean central value val avg fit fitted gevp measured interacting lattice lat latt a at as in "
    "dimensionless units sites"
)
_WORDS_OF_ROLE = {
    "ecm": "cm cms",
    "elab": "lab",
    "spacing": "fm",
    "frame": "2pi l of d p n x y z dx dy dz px py pz nx ny nz",
}
_MOMENTUM_ROLES = ("frame", "d2", "dx", "dy", "dz")
_LABEL_ROLES = ("level", "ensemble", "sample", "particles", "free")  # Brackets cannot change these.
_ERROR_TITLE = re.compile(
    r"(?i)err|unc|sys|(?<![a-z])(?:stat(?!e|us)|std|sdev|sd|sem?|sig(?:ma)?|var(?:iance)?|cov\w*|ci|d_?e(?:cm|lab)?"
    r"|delta_?e(?:cm|lab)?|up(?:per)?|down|low(?:er)?|plus|minus)(?![a-z])|±|\+/?-"
)
# A column with such a title is no standard deviation, even if it is mapped to the errors.
_OTHER_SPREAD = re.compile(
    r"(?i)(?<![a-z])(?:var(?:iance)?|rel(?:ative|err\w*)?|pct)(?![a-z])|(?<!\d)9[059](?!\d)"
)
_TEMPORAL_UNIT = re.compile(r"(?<![a-z])a_?t[ _*]?(?:E|e_?(?:cm|lab))|1/a_?t\b")  # as in a_t E
# The quantity that an unread column may state, by its plain title.
_QUANTITY_OF_TITLE = {
    "L": "n[slx]|l|ls|las?|nspace|nsites|(box|lattice|spatial)?(size|extent|length)(l|space)?|box|vol(ume)?",
    ISOSPIN: "i|iso|isospin|itot(al)?",
    "twice the isospin": "(2|two|twice)i(sospin)?",
    "anisotropy": "xi|aniso(tropy)?|asat",
    "spacing": "a|as|a?s?fm|(lattice)?spacing",
}
# Columns with these plain titles tell ensembles, channels or samples apart, or say which rows to use.
_DIVIDING_TITLE = re.compile(
    r"ens(emble)?(id|name|label)?|run|lattice|stream|dataset|beta|kappa.*|a?mu[ls]?|am[lsq]|nt|nf|ainv|at"
    r"|strangeness|s|charm|parity|[cg](parity)?|sector|flavou?r|(i|re|n)?samples?(id|index|no)?|conf(ig)?|cfg"
    r"|bs|jk|jack|bin|use[d]?|includ.*|exclud.*|skip|keep|ignore|valid"
)
FACTOR_TITLE = re.compile(r"scale|factor|scalefactor|multiplier|norm(ali[sz]ation)?|exponent")
_TEXT_TITLE = re.compile(r"(note|comment|remark|file|path|op|source|ref).*")
_DETAIL_TITLE = re.compile(r".*(tmin|tmax|t0|chi|dof|count|index|idx|nop|nvec|nev|nconf|ncfg).*|n|no|id|t|td")
_OTHER_KIND = re.compile(r"(?i)free|non-?int.*|threshold|lab|cms?")  # cells that say what a row's energy is
_NUMBER = re.compile(r"(\d{1,9}(?:[.,]\d{1,20})?)(?:\(\d+\))?")
_SMALL = 0.1  # numbers below this fraction of the energies may be their errors
_MOST_LEVELS = 20  # more rows without errors in one frame and irrep are likely to be samples
_TOTAL_AGREEMENT = 0.1  # relative: a total error and its parts are rounded


class ColumnAccount(NamedTuple):
    """The notes and warnings about the columns, and the claims about each level."""

    notes: list[str]
    warnings: list[str]
    claims: list[list[Claim]]


class TitleAccount(NamedTuple):
    """The units in the titles of the columns that are read, and the warnings about their other brackets."""

    units: list[Claim]
    warnings: list[str]


def read_titles(layout: TableLayout, mapped: dict[str, str]) -> TitleAccount:
    """Return the account of the titles of a table's columns that are read."""
    titles = {role: layout.header[k] for role, k in _read_columns(layout).items()}
    return account_for_titles(titles, layout.line, layout.quantity, mapped)


def account_for_titles(
    titles: dict[str, str], line: int, quantity: str, mapped: dict[str, str]
) -> TitleAccount:
    """Return the units that the titles of the read columns state, and a warning for any other bracket.

    A scale raises an error, since `x 10^3` may mean that the numbers were multiplied or that they must be.
    """
    claims, warnings = [], []
    for role, title in titles.items():
        names_hadron = is_mass(role) and re.match(r"(?i)(at?)?m(ass)?\(", title)  # as in m(pi)
        if role in _LABEL_ROLES or (names_hadron and re.fullmatch(r"\(\w+\)", brackets_of(title))):
            continue
        source = f"line {line}, the heading {shown(title)},"
        own, rest = read_title(title, source)
        if has_scale(title) or re.fullmatch(r"\W*(10+|0\.0*1)\W*", rest):
            raise InputError(f"{source} states a scale, which is not applied; give the numbers themselves")
        if role in (*QUANTITIES, *ERROR_ROLES) or is_channel_mass(role):
            claims += own
        elif role in _MOMENTUM_ROLES and any(claim.value != "2π/L" for claim in own):
            raise InputError(f"{source} states a unit, but a frame consists of integers in units of 2π/L")
        if role == quantity and _TEMPORAL_UNIT.search(spelled(title)):
            claims.append(Claim(f"{source} whose unit 1/a_t", "anisotropy", SOME))
        if role in ERROR_ROLES or value_role(role):
            if _OTHER_SPREAD.search(title):
                warnings.append(
                    f"{source} is read as an absolute error of one standard deviation; convert the numbers "
                    "if they are anything else, and rename the column"
                )
            owner = titles.get(value_role(role) or quantity, "its value")
            if own and own != read_title(owner, source).claims:
                warnings.append(f"{source} states a unit that {owner} does not, and it is not converted")
        known = f"{_HARMLESS_WORDS} {_WORDS_OF_ROLE.get('frame' if role in _MOMENTUM_ROLES else role, '')}"
        if role == "spacing_err":
            known += " fm"
        if role in ERROR_ROLES:  # as in err(ecm)
            known += f" e {quantity} {plain_title(titles[quantity])}"
        is_confirmed = (
            mapped.get(role) == title or brackets_of(mapped.get(role, "")) or mapped.get(role, "").isdecimal()
        )
        if unknown_words(rest, known) and not is_confirmed:
            warnings.append(
                f"{source} is read as {role}, and {brackets_of(title)} is ignored; map the right column "
                f"to {role} by its whole title"
            )
    return TitleAccount(claims, warnings)


def _read_columns(layout: TableLayout) -> dict[str, int]:
    """Return the roles whose columns are read. Of several energies, or several forms of the frame, one is."""
    roles = layout.roles.keys()
    of_frame = next(own for own in ({"frame"}, {"dx", "dy", "dz"}, {"d2"}) if own <= roles)
    unread = {*QUANTITIES, *_MOMENTUM_ROLES} - {layout.quantity, *of_frame}
    return {role: k for role, k in layout.roles.items() if role not in unread}


def account_for_columns(
    layout: TableLayout, cells: list[list[str]], table: LevelTable, mapped: dict[str, str], warned: list[str]
) -> ColumnAccount:
    """Return the account of all columns.

    Args:
        layout: The header and the roles that were read.
        cells: The fields of each column, with one entry for each level of `table`.
        table: The levels that were read.
        mapped: The user's titles by role. An empty title says that the role is left unread on purpose.
        warned: The titles of the unread columns that already have a warning.
    """
    if len(table.energies.values) > 1:  # Samples take the place of all columns of errors.
        roles = {
            role: k for role, k in layout.roles.items() if role not in ERROR_ROLES and not value_role(role)
        }
        layout = layout._replace(roles=roles)
        mapped = {role: title for role, title in mapped.items() if role in roles or not title}
    read = _read_columns(layout)
    claims: list[list[Claim]] = [[] for _ in table.levels]
    warnings = _misplaced_error_warnings(layout, cells, mapped)
    ignored = []
    for k, (title, fields) in enumerate(zip(layout.header, cells, strict=True)):
        name = title or f"number {k + 1}"
        is_unread = k not in read.values()
        if is_unread and _numbers_samples(fields, table):
            warnings.append(
                f"the column {name} is not read, so each row is taken as a level; if it numbers the samples, "
                "map it to sample"
            )
            continue
        if is_unread and title not in warned and any(fields):
            warning = _error_warning(k, layout, cells, table, mapped) or _meaning_warning(
                title, fields, table
            )
            if warning:
                warnings.append(f"the column {name} is not read, but {warning}")
            else:
                ignored.append(name)
        if is_unread or k == read.get("particles"):
            of_field: dict[str, list[Claim]] = {"": []}
            for own, level, field in zip(claims, table.levels, fields, strict=True):
                if field not in of_field:
                    source = f"{level.source}, {name} = {field},"
                    stated = cell_claims(title, field, source, read.keys() | mapped.keys())
                    of_field[field] = [c for c in stated if c.quantity != SHAPE or title not in warned]
                own += of_field[field]
    notes = _reading_notes(layout, table)
    if ignored:
        notes.append(f"columns not read: {', '.join(ignored)}")
    return ColumnAccount(notes, warnings, claims)


def _numbers_samples(fields: list[str], table: LevelTable) -> bool:
    """Return whether a column counts many rows that have the same labels, in a table without errors."""
    if table.energies.errors is not None or len(table.energies.values) > 1:
        return False
    first = table.levels[0]._replace(source="")
    own = {x for x, level in zip(fields, table.levels, strict=True) if level._replace(source="") == first}
    return len(own) > _MOST_LEVELS and all(map(str.isdecimal, own))


def _reading_notes(layout: TableLayout, table: LevelTable) -> list[str]:
    """Return the notes that say which columns gave the energies and the errors."""
    titles = {role: shown(layout.header[k]) for role, k in _read_columns(layout).items()}
    for role, several in layout.repeated.items():
        titles[role] = " + ".join(shown(layout.header[k]) for k in several)
    notes = [energies_note(f"column {titles[layout.quantity]}", layout.quantity)]
    if own := [titles[role] for role in ERROR_ROLES if role in titles]:
        notes[0] += f"; errors from {' and '.join(own)}{' in quadrature' if 'sys' in titles else ''}"
    for role, title in titles.items():
        if value_role(role):
            notes.append(f"error of {value_role(role)}: column {title}, taken as independent of the energies")
    if "lower" in titles:
        notes[0] += f"; errors from the interval between {titles['lower']} and {titles['upper']}"
    header = f"with its header in line {layout.line}" if layout.line else "without a header"
    return [f"format: text table, {header}", *notes]


def _numbers(fields: Sequence[str]) -> Array | None:
    """Return the magnitudes in a column, or None unless all its filled cells are numbers."""
    try:
        return np.abs([read_number(x.lstrip("±").replace(",", "."), {"."})[0] if x else 0 for x in fields])
    except InputError:
        return None


def _is_error_title(title: str) -> bool:
    return mass_role(title) is None and bool(_ERROR_TITLE.search(spelled(title)))


def _misplaced_error_warnings(
    layout: TableLayout, cells: list[list[str]], mapped: dict[str, str]
) -> list[str]:
    """Warn if a column with a general title such as err follows other numbers than the energies."""
    k = layout.roles.get("error", 0)
    if "error" in mapped or k - 1 <= layout.energy or error_owner(layout.header[k]):
        return []
    title, before, numbers = layout.header[k], layout.header[k - 1], _numbers(cells[k - 1])
    if numbers is None or not (numbers % 1).any() or _is_error_title(before):
        return []
    if _DETAIL_TITLE.fullmatch(plain_title(before)) or layout.roles.get("L") == k - 1:
        return []
    return [
        f"the column {title} is read as the error of {layout.header[layout.energy]}, but may belong to "
        f"{before}; if it is right, map it to error"
    ]


def _error_warning(
    k: int, layout: TableLayout, cells: list[list[str]], table: LevelTable, mapped: dict[str, str]
) -> str | None:
    """Return the reason why unread column k may contain errors that matter, or None."""
    title, numbers, errors = layout.header[k], _numbers(cells[k]), table.energies.errors
    if numbers is None or not numbers.any():
        return None
    has_samples = len(table.energies.values) > 1
    lacks_errors = errors is None and not has_samples and "error" not in mapped
    if not _is_error_title(title):
        is_small = (numbers < _SMALL * np.abs(table.energies.values[0])).all()
        if lacks_errors and k == layout.energy + 1 and is_small:
            return "may contain the errors; if so, map it to error"
        return None
    owner = _owner_of_errors(k, layout)
    role = next((role for role, column in _read_columns(layout).items() if column == owner), None)
    if owner is not None and role is None:  # These are the errors of another unread column.
        return None
    if role is not None and (may_have_error(role) or role == "L"):
        if mapped.get(f"{role}_err") == "":
            return None
        if has_samples or role == "L":
            return f"may be the error of {role}, whose only errors are those of its samples"
        return f"may be an error of {role}; if so, map it to {role}_err"
    if lacks_errors:
        return "may contain errors, and the levels have none; if so, map it to error"
    if mapped.get("sys") == "":
        return None
    if errors is None:
        return "may contain systematic errors, which samples lack" if "sys" in title.lower() else None
    if _is_included(numbers, layout, cells, errors):
        return None
    return "may contain further errors; to add them in quadrature, map it to sys"


def _owner_of_errors(k: int, layout: TableLayout) -> int | None:
    """Return the column whose errors column k contains, or None if it may be any.

    The owner's title shares its beginning with the error's, or else the owner precedes the error.
    """
    stems = list(map(title_stem, layout.header))
    stem = error_owner(layout.header[k])
    others = [j for j, title in enumerate(layout.header) if j != k and not _is_error_title(title)]
    if named := [j for j in others if stem and stems[j] == stem]:
        return named[0]
    before = max((j for j in others if j < k), default=None)
    if before is None or _DETAIL_TITLE.fullmatch(stems[before]) or before == layout.roles.get("L"):
        return None
    return before


def _is_included(numbers: Array, layout: TableLayout, cells: list[list[str]], errors: Array) -> bool:
    """Return whether the errors in use already include these numbers.

    They do if they are the quadrature sum of these and another column, or if these repeat a total.
    """
    titles = enumerate(layout.header)
    others = [_numbers(cells[k]) for k, x in titles if _is_error_title(x) and k not in layout.roles.values()]
    totals = [np.hypot(numbers, other) for other in others if other is not None]
    if "sys" in layout.roles or "error" not in layout.roles:
        totals.append(numbers)
    return any(np.allclose(total, errors, rtol=_TOTAL_AGREEMENT, atol=0) for total in totals)


def _meaning_warning(title: str, fields: list[str], table: LevelTable) -> str | None:
    """Return the reason why an unread column may change the meaning of its rows, or None."""
    distinct = list(dict.fromkeys(fields))
    numbers = _numbers(distinct)
    is_factor = FACTOR_TITLE.fullmatch(plain_title(title)) and (numbers is None or (numbers != 1).any())
    if is_factor or (plain_title(title).startswith("unit") and any(map(has_scale, distinct))):
        return "may be a scale of the numbers"
    if plain_title(title) in ROLES["d2"].split():
        for level, field in zip(table.levels, fields, strict=True):
            if field.isdecimal() and int(field) != sum(n * n for n in level.frame):
                return f"says {field} in {level.source}, which is not d² of the frame there"
    expected = ("lab",) if table.energies.lab else ("cm", "cms")
    for field in distinct:
        if _OTHER_KIND.fullmatch(field) and field.lower() not in expected:
            source = table.levels[fields.index(field)].source
            quantity = table.energies.quantity
            return f"says {shown(field)} in {source}, whose energy is read as a measured {quantity}"
    first_of: dict[object, int] = {}
    for k, (level, *box) in enumerate(zip(table.levels, *table.central_box_values(), strict=True)):
        first = first_of.setdefault((level._replace(source=""), *box), k)
        if level.number is not None and fields[first] != fields[k] and len(distinct) < len(fields):
            return (
                f"tells {table.levels[first].source} from {level.source}, which are the same level; select "
                "one of its values, or map it to ensemble"
            )
    return None


@lru_cache(maxsize=256)
def _meaning_of(title: str) -> tuple[str, str | None]:
    """Return the stem of an unread column's title, and the quantity that the column may state."""
    name = title_stem(title)
    quantity = next((q for q, titles in _QUANTITY_OF_TITLE.items() if re.fullmatch(titles, name)), None)
    return name, quantity or mass_quantity(re.sub(r"[\s_]*(val(ue)?|mean|lat(t|tice)?)$", "", spelled(title)))


def cell_claims(title: str, field: str, source: str, settled: set[str]) -> list[Claim]:
    """Return the claims of one cell. `settled` are the roles that are read, or left unread on purpose."""
    name, quantity = _meaning_of(title)
    number = _NUMBER.fullmatch(field)
    value = number[1].replace(",", ".") if number else None
    if quantity in settled or (_TEXT_TITLE.fullmatch(name) and not re.search(r"[=^]", field)):
        return []
    if (
        quantity == ISOSPIN
        and title != "i"
        and (match := STATED_ISOSPIN.fullmatch(f"I={field.removesuffix('.0')}"))
    ):
        return [Claim(source, ISOSPIN, isospin_of(match))]
    if quantity == "twice the isospin" and field.isdecimal():
        return [Claim(source, ISOSPIN, str(Fraction(int(field[:2]), 2)))]
    if value is not None and quantity not in (None, ISOSPIN, "twice the isospin"):
        is_quantum_number = (quantity == MASS and "." not in value) or (title == "l" and float(value) < 7)
        return [] if is_quantum_number else [Claim(source, str(quantity), value)]
    claims = []
    if _DIVIDING_TITLE.fullmatch(name) or title == "T":
        claims.append(Claim(source, f"column {title}", field.casefold()))
    if value is None:
        claims += read_remark(field, source).claims
        if len(hadrons_in(field)) in (2, 3) and not field.isdecimal() and not _TEXT_TITLE.fullmatch(name):
            claims.append(Claim(source, HADRONS, field))
    elif not claims and (title == "N" or not _DETAIL_TITLE.fullmatch(name)):
        claims.append(Claim(source, f"{UNKNOWN} {title}", value))
    return claims
