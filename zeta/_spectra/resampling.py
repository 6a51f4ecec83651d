"""What a file says about the kind of its samples, and the choice between that and the user's option.

The errors from N jackknife samples are √(N − 1) times their scatter, and those from bootstrap samples equal
their scatter. The numbers alone do not show which kind they are, so the readers collect every statement in a
file's header, attributes, comments, titles of columns and name.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import NamedTuple

from littlegroups._input import InputError, unknown
from littlegroups._statistics import BOOTSTRAP, JACKKNIFE

STATED, GIVEN, ASSUMED = "stated", "given", "assumed"  # by the file, by the user, and by default

# N jackknife samples whose distances from their mean were multiplied by −(N − 1), so that they scatter as
# single measurements do.
RESCALED = "rescaled"
_KINDS = (BOOTSTRAP, JACKKNIFE, RESCALED)

_IN_PROSE = {
    JACKKNIFE: r"jack[-_ ]?kni[fv]\w*|jknife|(?<![a-z])(?:[ni]_?jack|[ni]?jkn?)(?![a-z])"
    r"|leave[-_ ](?:one|1)[-_ ]out|(?:delete|omit)[-_](?:one|1)\b|single[-_ ]elimination",
    BOOTSTRAP: r"boot[-_ ]?strap\w*|(?<![a-z])[ni]_?boots?(?![a-z])",
}
# In the name of a file, dataset or column, "jack" is no person and "boot" is no verb. The names of
# PyCALQ's files end in J-samplings or B-samplings.
_IN_NAMES = {
    JACKKNIFE: _IN_PROSE[JACKKNIFE] + r"|(?<![a-z])jacks?(?![a-z])|[-_]j-samplings",
    BOOTSTRAP: _IN_PROSE[BOOTSTRAP] + r"|(?<![a-z])boots?(?![a-z])|[-_]b-samplings",
}
_STEMS = ("jack", "jk", "boot", "leave", "delete", "omit", "elimination")  # Each spelling above has one.
_SAMPLES = r"(?:re)?sampl\w*"
_SAMPLES_FOLLOW = re.compile(
    rf"[\W_]*(?:{_SAMPLES}|bins?|blocks?|replica\w*|estimates|energies|levels|data)\b"
)
_SAMPLES_PRECEDE = re.compile(rf"(?:{_SAMPLES}|rows?|method|type|mode)[\W_]+(?:[^\W_]+[\W_]+){{0,4}}$")
_DENIAL_PRECEDES = re.compile(r"(?<![a-z])(?:not?|non|without|instead of|rather than)[\W_]+(?:an? |the )?$")
_DENIAL_FOLLOWS = re.compile(r"\W*[:=]\W*(?:false|no|none|off|0)\b(?!\.\d)")
_RESCALED = re.compile(r"rescal|scaled[-_ ]up|inflated|pseudo[-_ ]?values|\.jack$")
_FOLDER_OF_SAMPLES = re.compile(rf"(?:jk|jack(?:knife)?|boot(?:strap)?)s?(?:[-_ ]{_SAMPLES})?")
_FEW_WORDS = 3  # a text as short as this, such as "200 jackknifes", can only be about the samples
_MOST_LINES = 100  # that are examined for each stem; a column may repeat one word in a million rows
_LONGEST_LINE = 1000  # characters


class ResamplingStatement(NamedTuple):
    """A place at which a file names a kind of samples.

    Attributes:
        kind: BOOTSTRAP, JACKKNIFE or RESCALED.
        place: The place in messages, such as "line 2".
        is_binding: True for a field that exists to state the kind, which the user cannot overrule.
        is_clear: False if the text names the kind, but may be about something other than these samples.
        is_rescaled: True if the text suggests that the samples were rescaled.
    """

    kind: str
    place: str
    is_binding: bool = False
    is_clear: bool = True
    is_rescaled: bool = False


class Resampling(NamedTuple):
    """The kind of samples in use, and its origin: STATED at a `place` in the file, GIVEN or ASSUMED."""

    kind: str = BOOTSTRAP
    origin: str = ASSUMED
    place: str = ""


def given_resampling(kind: str | None) -> Resampling:
    """Check the user's choice, and return it. None gives the default."""
    if kind is None:
        return Resampling()
    if kind not in _KINDS:
        raise unknown("resampling", kind, _KINDS)
    return Resampling(kind, GIVEN)


def _mentions(text: str, spellings: dict[str, str]) -> Iterator[tuple[str, str, str]]:
    """Yield each kind that a text in lower case names and does not deny, with the text before and after."""
    for kind, spelling in spellings.items():
        for found in re.finditer(spelling, text):
            before, after = text[: found.start()], text[found.end() :]
            if not _DENIAL_PRECEDES.search(before) and not _DENIAL_FOLLOWS.match(after):
                yield kind, before, after


def stated_in_name(name: str, place: str, is_binding: bool = False) -> list[ResamplingStatement]:
    """Return the statements in the name of a file, dataset or column, or in the value of a field."""
    name = name.lower()
    kinds = dict.fromkeys(kind for kind, _, _ in _mentions(name, _IN_NAMES))
    is_rescaled = bool(_RESCALED.search(name))
    return [ResamplingStatement(kind, place, is_binding, is_rescaled=is_rescaled) for kind in kinds]


def stated_in_path(path: str) -> list[ResamplingStatement]:
    """Return the statements in a file's name, and in its folder's name if that says nothing else."""
    file = PurePath(path)
    statements = stated_in_name(file.name, f"the name {file.name}")
    if _FOLDER_OF_SAMPLES.fullmatch(file.parent.name.lower()):
        statements += stated_in_name(file.parent.name, f"the folder {file.parent.name}")
    return statements


def stated_in_prose(text: str, place: str) -> list[ResamplingStatement]:
    """Return the statements in a comment, or in a line of cells."""
    text = text[:_LONGEST_LINE].lower()
    statements = []
    for part in re.split(r"[,;|\t]", text):
        is_short = len(re.findall("[a-z]{3,}", part)) <= _FEW_WORDS
        for kind, before, after in _mentions(part, _IN_PROSE):
            is_clear = is_short or bool(_SAMPLES_FOLLOW.match(after) or _SAMPLES_PRECEDE.search(before))
            statements.append(ResamplingStatement(kind, place, False, is_clear, bool(_RESCALED.search(text))))
        if re.search(_IN_PROSE[BOOTSTRAP], part) and not statements:  # It is denied, which leaves one kind.
            statements.append(ResamplingStatement(JACKKNIFE, place, is_clear=False))
    return statements


def stated_in_lines(text: str) -> list[ResamplingStatement]:
    """Return the statements in any line of a text file, which may be large."""
    text = text.lower()
    if "\n" not in text:
        text = text.replace("\r", "\n")
    starts = set()
    for stem in _STEMS:
        position = 0
        for _ in range(_MOST_LINES):
            if (position := text.find(stem, position) + 1) == 0:
                break
            starts.add(text.rfind("\n", 0, position) + 1)
    statements = []
    number, previous = 1, 0
    for start in sorted(starts):
        number, previous = number + text.count("\n", previous, start), start
        line = text[start : start + _LONGEST_LINE].partition("\n")[0]
        statements += stated_in_prose(line, f"line {number}")
    return statements


def chosen_resampling(
    statements: Sequence[ResamplingStatement], given: Resampling
) -> tuple[Resampling, list[str]]:
    """Return the kind of a file's samples, and the warnings about that choice.

    A binding statement decides, and an option that contradicts it raises an error. Otherwise the option
    decides, or else the clear statements if they agree.
    """
    if RESCALED in (given.kind, *(x.kind for x in statements)):  # Files call these jackknife samples too.
        statements = [
            x._replace(kind=RESCALED, is_rescaled=False) if x.kind == JACKKNIFE else x for x in statements
        ]
    binding = _first_places([x for x in statements if x.is_binding])
    clear = _first_places([x for x in statements if x.is_clear])
    if len(binding) > 1:
        other, last = sorted(binding)[:2]
        raise InputError(
            f"{binding[last]} says that the samples are {last} samples, and {binding[other]} "
            f"that they are {other} samples; read the two as separate spectra"
        )
    stated = binding or clear
    if given.origin == GIVEN:
        if not stated or given.kind in stated:
            return given, []
        ((kind, place),) = stated.items()
        contradiction = f"the resampling is given as {given.kind}, but {place} says {kind}"
        if binding:
            raise InputError(f"{contradiction}; leave the option out")
        return given, [f"{contradiction}; the samples are taken as {given.kind} samples"]
    chosen = given
    if len(stated) == 1:
        ((kind, place),) = stated.items()
        chosen = Resampling(kind, STATED, place)
    others = _first_places([x for x in statements if x.kind != chosen.kind and (x.is_clear or not stated)])
    warnings = [
        f"the samples are taken as {chosen.kind} samples, but {place} suggests the {kind}; give the "
        "resampling to confirm or change that"
        for kind, place in others.items()
    ]
    for place in _first_places([x for x in statements if x.is_rescaled]).values():
        warnings.append(
            f"{place} suggests rescaled samples, but they are taken as plain {chosen.kind} samples; give "
            'the resampling to confirm that, or say `resampling="rescaled"`'
        )
    return chosen, warnings


def _first_places(statements: Sequence[ResamplingStatement]) -> dict[str, str]:
    """Return the first place at which each kind is named."""
    return {statement.kind: statement.place for statement in reversed(statements)}
