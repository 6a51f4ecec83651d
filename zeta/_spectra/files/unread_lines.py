"""The account of a text table's lines that are not levels: comments, titles, subheadings and captions.

Every such line ends as a note or as a warning. What it says about L, a mass, the isospin or the unit also
becomes a claim about the levels below it.
"""

import re
from bisect import bisect_left
from collections.abc import Collection
from typing import NamedTuple

from littlegroups._groups import spelling
from littlegroups._input import InputError, lines_of, plain_characters, shown
from littlegroups._tables import COMMENT, Row, plain_text

from ..claims import HADRONS, SHAPE, Claim
from ..hadrons import hadrons_in
from ..summary import listed
from .fields import read_frame, square_in
from .header import TableLayout
from .level_rows import LevelRows
from .remarks import has_scale, read_remark, unknown_words
from .roles import GEOMETRY_ROLES, plain_title

_MOST_WARNINGS = 5
_TRAILING_COMMENT = re.compile(r"\s#(?![A-Z/]{3})([^\"]*)$")
_LATEX_REMARK = re.compile(r"(?<!\\)%(.*)|\\caption\s*\{(.*)")
_FRAME = re.compile(
    r"(?i)\b(?:[pd] ?(?:sq|\^?2) ?[=:]? ?\d\d?)\b|[(\[]-?\d[, ]*-?\d[, ]*-?\d[)\]]"
    r"|(?<![\w.])[pd]?-?\d[, ]?-?\d[, ]?-?\d(?![\w.])|\bat rest\b|\brest frame\b"
)
_IRREP = re.compile(r"\b(?:[ABEFGKT][123][gu]?|[EGH][gu])\b[+-]?")
_LEVEL = re.compile(r"(?:.*\W)?[ABEFGHKT][123]?[gupm+-]?[\s,;|&\"]+(?:.*[\s,;|&])?-?\d*[.,]\d[^=]*")
# Numbers that describe how a level was extracted, or when, and not what it is.
_DETAIL = re.compile(
    r"(?i)\b(?:chi\S*|t_?(?:min|max|0|d)|p-?val\w*|dof|levels?|states?|range|window|table|fig\w*|page"
    r"|version|arxiv)\.?\s*[=:~]?\s*[\[(]?\d[-\d.,/:]*[\])]?|\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}"
)
# A comment between levels that contains one of these words may change the meaning of the levels below.
_SIGNIFICANT = re.compile(
    r"(?i)\b(?:e?_?lab|e_?cm|k2|units?|[mg]ev|fm|ensembles?|lattices?|volumes?|box(?:es)?|beta|kappa|spacing"
    r"|coarser?|finer?|heav(?:y|ier)|light(?:er)?|mass(?:es)?|isospin|strangeness|parity|channel|twist\w*"
    r"|elongat\w*|free|non-?int\w*|shifts?|relative|(?:re)?scaled|jackknife|bootstrap|hadspec|particles?"
    r"|pions?|kaons?)\b"
)
# A subheading is harmless only if it has no other words than these, and the labels of the level below it.
_HARMLESS_WORDS = (
    "moving boosted frame frames irrep irreps total momentum momenta d p level levels state states ground "
    "excited energy energies spectrum results continued cont the of in and for with ="
)
_LABEL_ROLES = ("ensemble", "irrep", "level", "sample", "particles")
_OF_NUMBERS = re.compile(r"(?i)energ|err|uncert|values|numbers|\b(?:ecm|elab|k2|e)\b|units|scale")
_LAB = re.compile(r"(?i)\blab(?:oratory)?[- ](?:frame|energ)|\be_?lab\b")
_CENTRE_OF_MASS = re.compile(r"(?i)cent(?:re|er)[- ]of[- ]m|\b(?:e_?)?cms?\b|\bc\.m\.")
_OTHER_ERRORS = re.compile(
    r"(?i)\berrors? (?:are|is) (?:relative|variances?|in %|[2-9] ?sigma|9\d ?%)|\brelative (?:err|unc)"
)


class SideLine(NamedTuple):
    """A text that is not a level.

    Attributes:
        line: The number of its line.
        text: The text, without the mark of a comment.
        kind: "row" for a row of the table, "caption", "comment" for a whole line, or "trailing" for a comment
            that follows a level on its line.
    """

    line: int
    text: str
    kind: str


class LineAccount(NamedTuple):
    """The notes and warnings about all side lines, and the claims of each line that makes any."""

    notes: list[str]
    warnings: list[str]
    claims: list[tuple[SideLine, list[Claim]]]

    def claims_at(self, line: int) -> list[Claim]:
        """Return the claims about the level in this line: the last one of each quantity above it."""
        latest: dict[str, Claim] = {}
        for side, claims in self.claims:
            if side.line == line or (side.line < line and side.kind != "trailing"):
                latest |= {claim.quantity: claim for claim in claims}
        return list(latest.values())


def lines_outside(text: str, layout: TableLayout) -> list[SideLine]:
    """Return the text above a table in a markup language, and the comments and captions of LaTeX."""
    if layout.grid.lines:
        return []
    first = layout.grid.rows[0].line
    found = []
    for number, line in lines_of(plain_characters(text)):
        if layout.grid.form == "LaTeX" and (match := _LATEX_REMARK.search(line)):
            is_caption = match[1] is None  # A caption describes the whole table, wherever it stands.
            found.append(
                SideLine(
                    number, plain_text(match[1] or match[2] or ""), "caption" if is_caption else "comment"
                )
            )
        elif number < first and not line.lstrip().startswith("\\"):
            found.append(SideLine(number, plain_text(COMMENT.sub("", line, count=1)), "comment"))
    return found


def account_for_log(text: str, rows: LevelRows) -> LineAccount:
    """Return the claims of the lines that a template does not fit. They are too many to report."""
    levels = set(rows.lines)
    sides = [
        SideLine(number, line.strip(" \t#*"), "comment")
        for number, line in lines_of(plain_characters(text))
        if number < rows.lines[-1] and number not in levels
    ]
    claims = [
        (side, read_remark(side.text, f"line {side.line}, {shown(side.text)},").claims) for side in sides
    ]
    return LineAccount([], [], [entry for entry in claims if entry[1]])


def account_for_lines(layout: TableLayout, rows: LevelRows, outside: list[SideLine]) -> LineAccount:
    """Return the account of every line that is not a level. `outside` comes from `lines_outside`."""
    sides = [*outside, *map(_side_line, rows.skipped), *_trailing_comments(layout, rows)]
    ignored, warnings, claims = [], [], []
    for side in sorted(side for side in sides if any(map(str.isalnum, side.text))):
        source = f"line {side.line}, {shown(side.text)},"
        start = rows.lines[0] if side.kind == "comment" else layout.line
        is_between = start < side.line <= rows.lines[-1] and side.kind != "caption"
        if _is_header_or_level(side, layout):
            ignored.append(side)
            continue
        own, rest = read_remark(side.text, source)
        if layout.roles.keys() & set(GEOMETRY_ROLES):  # Each level states its own box.
            own = [claim for claim in own if claim.quantity != SHAPE]
        if is_between:
            rest = _without_labels(rest, layout, rows, bisect_left(rows.lines, side.line))
            if len(hadrons_in(rest.strip(" ,:="))) in (2, 3) and any(map(str.isalpha, rest)):
                own, rest = [*own, Claim(source, HADRONS, rest.strip(" ,:="))], ""
        if changes_numbers(rest, layout.quantity, layout.roles) or (
            is_between and _may_matter(rest, side.kind)
        ):
            warnings.append(
                f"{source} is not read, but may change the meaning of the levels; put what it says into a "
                "column or the numbers, or remove it"
            )
        else:
            ignored.append(side)
        if own and is_between:
            claims.append((side, own))
        elif own:  # It describes the whole table.
            claims.append((side._replace(line=min(side.line, layout.line), kind="comment"), own))
    claims.sort(key=lambda entry: entry[0].line)
    if len(warnings) > _MOST_WARNINGS:
        warnings[_MOST_WARNINGS:] = [f"{len(warnings) - _MOST_WARNINGS} more such lines are not read"]
    quoted = [f"line {x.line} {shown(x.text)}" if x.line > layout.line else f"line {x.line}" for x in ignored]
    notes = [f"comments and titles not read: {listed(quoted)}"] if ignored else []
    if rows.label_rows:
        notes.append(f"labels for the rows below: {listed([f'line {row.line}' for row in rows.label_rows])}")
    return LineAccount(notes, warnings, claims)


def _side_line(row: Row) -> SideLine:
    if mark := COMMENT.match(row.text):
        return SideLine(row.line, plain_text(row.text[mark.end() :].strip(' \t,;"#')), "comment")
    text = row.text.strip(' \t,;|"') or " ".join(filter(None, row.cells))
    return SideLine(row.line, plain_text(text), "row")


def _trailing_comments(layout: TableLayout, rows: LevelRows) -> list[SideLine]:
    skipped = {row.line for row in rows.skipped}
    return [
        SideLine(number, match[1].strip(), "trailing")
        for number, text in layout.grid.lines
        if "#" in text and number not in skipped and (match := _TRAILING_COMMENT.search(text))
    ]


def _is_header_or_level(side: SideLine, layout: TableLayout) -> bool:
    """Return whether a comment is a repeated header, or a level that was commented out."""
    is_header = plain_title(side.text) == plain_title(" ".join(layout.header))
    return side.kind == "comment" and (is_header or bool(_LEVEL.fullmatch(side.text)))


def _without_labels(text: str, layout: TableLayout, rows: LevelRows, row: int) -> str:
    """Remove from a text the frame and the other labels that agree with the level in this row."""
    fields = {role: rows.columns[k][row] for role, k in layout.roles.items()}
    text = _DETAIL.sub(" ", text)
    for role in _LABEL_ROLES:
        if label := fields.get(role):
            text = re.sub(rf"(?i)(?:\b{role}\W*)?(?<![\w.]){re.escape(label)}(?![\w.])", " ", text)
    text = _IRREP.sub(
        lambda name: " " if spelling(name[0]) == spelling(fields.get("irrep", "")) else name[0], text
    )
    square = _square_of(fields.get("frame") or " ".join(fields.get(f"d{axis}", "") for axis in "xyz"))
    if square is None and fields.get("d2", "").isdecimal():
        square = int(fields["d2"])
    return _FRAME.sub(lambda frame: " " if _square_of(frame[0]) == square else f"{frame[0]} 0", text)


def _square_of(frame: str) -> int | None:
    """Return d² of a frame in a cell or a comment, or None if the text is no frame."""
    if "rest" in frame.lower():
        return 0
    if (square := square_in(frame)) is not None:
        return square
    try:
        return sum(n * n for n in read_frame(frame))
    except InputError:
        return None


def changes_numbers(text: str, quantity: str, roles: Collection[str]) -> bool:
    """Return whether a text gives the numbers a scale, or calls them something else than the header does."""
    if _OTHER_ERRORS.search(text) or (
        has_scale(text) and (_OF_NUMBERS.search(text) or len(text.split()) < 3)
    ):
        return True
    says_lab, says_cm = bool(_LAB.search(text)), bool(_CENTRE_OF_MASS.search(text))
    if quantity.endswith("lab"):
        return says_cm and not says_lab and "ecm" not in roles and "energ" in text.lower()
    return says_lab and not says_cm and "elab" not in roles


def _may_matter(text: str, kind: str) -> bool:
    """Return whether the part of a line between the levels that was not understood calls for a warning."""
    if kind == "row":
        return bool(unknown_words(text, _HARMLESS_WORDS))
    return bool(_SIGNIFICANT.search(text)) or (kind == "comment" and any(map(str.isdecimal, text)))
