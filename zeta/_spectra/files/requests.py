"""The options that every reader of spectrum files receives, and the selection of rows by their labels."""

import os
import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from littlegroups import Geometry
from littlegroups._groups import CUBE, Vector, equivalent_frames, frame_text, parse_frame, spelling
from littlegroups._input import InputError, about, unknown

from ..._sums import checked_frame
from ..claims import Claim
from ..irrep_names import g_parity_claims, require_no_foreign_name, translated_irrep
from ..resampling import Resampling
from ..table import MeasuredLevel
from ..written_numbers import read_number
from .fields import level_number, read_frame, read_square

_MAX_CHOICES_SHOWN = 30  # keeps a message short if a column has thousands of values

# The text that each label of a pattern or template matches.
SPELLINGS = {
    "frame": r"(?:-?\d){3}|-?\d+[_,. ]-?\d+[_,. ]-?\d+",
    "d2": r"\d+",
    "irrep": r"[A-Za-zΓ][^\W_]*?[-+']*",
    "level": r"\d+",
    "L": r"\d+(?:\.\d+)?",
}


class ReadRequest(NamedTuple):
    """The checked arguments of `read_spectrum` that affect how a file is read.

    Attributes:
        columns: The file's name of a column or dataset, by role. An empty name leaves the role unread.
        select: The values to keep, by the name of a column or label.
        names: The convention of the file's irrep names, if the user stated it.
        central: "first", "mean" or "median", if the user stated where the central values come from.
        geometry: The caller's geometry, which is the periodic cube by default.
        resampling: The kind of samples that the user gave, or the default.
        labels: The labels that all levels of the file share, by role. They come from the user or from the
            file's name.
        irreps: The user's irrep for the levels of each frame. The key None stands for all other frames.
        template: The form of the lines that contain a level, if the file is not a table.
        confidence: The probability, in per cent, between the columns `lower` and `upper`.
        given_unit: "MeV" or "GeV" if the user said that the numbers are in that unit.
    """

    columns: dict[str, str]
    select: dict[str, list[str]]
    names: str | None
    central: str | None
    geometry: Geometry
    resampling: Resampling
    labels: dict[str, str]
    irreps: dict[Vector | None, str]
    template: str | None
    confidence: float | None
    given_unit: str | None

    @property
    def supplied_roles(self) -> set[str]:
        """The roles that need no column in the file."""
        return {*self.labels, "irrep"} if self.irreps else set(self.labels)

    def irrep_in(self, frame: Vector) -> str:
        """Return the irrep that the user gave for a frame, or for an equivalent one, or else for all."""
        is_twisted = self.geometry.twists or self.geometry.flavours
        for key in (frame, *(() if is_twisted else equivalent_frames(frame, self.geometry)), None):
            if key in self.irreps:
                return self.irreps[key]
        raise InputError(f"no irrep is given for the frame {frame_text(frame)}")

    def require_absent(self, roles: Collection[str], place: str) -> None:
        """Raise an error if the user supplied the irrep or the frame, although `place` has it too."""
        for name, is_given, own in (
            ("irrep", bool(self.irreps), {"irrep"}),
            ("frame", "frame" in self.labels, {"frame", "d2", "dx"}),
        ):
            if is_given and not own.isdisjoint(roles):
                raise InputError(
                    f"{place} gives each level's {name}, so leave out `{name}=`; to keep only some levels, "
                    "use `select=` or `levels=`"
                )


def chosen_fields(fields: Iterable[str], name: str, wanted: list[str], irrep: bool, item: str) -> set[str]:
    """Return the distinct fields of the column `name` that equal one of the `wanted` values.

    A wanted value that never occurs raises an error, in which `item` is "row" or "level". `irrep` says
    whether the fields are names of irreps.
    """
    present = list(dict.fromkeys(fields))
    kept = set()
    for value in wanted:
        found = {field for field in present if same_value(field, value, irrep)}
        if not found:
            choices = ", ".join(present[:_MAX_CHOICES_SHOWN])
            raise InputError(f"no {item} has {name} = {value}; choose from {choices}")
        kept |= found
    return kept


def same_value(field: str, wanted: str, irrep: bool) -> bool:
    """Return whether a field equals a selected value, as an irrep, as text, as a frame or as a number."""
    if irrep:
        bare_name = spelling(field, "hadspec")  # B1, from a label such as H1D2B1P
        without_g_parity = re.sub(r"(?<=[gu])[pm]$", "", field)
        return spelling(wanted) in map(spelling, (field, bare_name, without_g_parity))
    wanted = wanted.strip()
    if field.casefold() == wanted.casefold():
        return True
    for read in (read_frame, _value_alone):
        try:
            return read(field) == read(wanted)
        except InputError:
            continue
    return False


def _value_alone(field: str) -> float:
    value, _ = read_number(field, {"."})
    return value


class NamedLevel(NamedTuple):
    """A level whose labels are part of the name of its file or dataset.

    Attributes:
        path: The level's file, or "" if the user named a single file for all levels.
        dataset: The level's HDF5 dataset, or "" for a text file.
        labels: The text of each label in those names, such as {"d2": "1", "irrep": "A1"}.
    """

    path: str
    dataset: str
    labels: dict[str, str]

    @property
    def source(self) -> str:
        return ":".join(filter(None, (self.path, self.dataset)))

    @property
    def ensemble(self) -> str | None:
        return self.labels.get("ensemble", f"L={self.labels['L']}" if "L" in self.labels else None)

    def frame(self) -> Vector:
        with about(self.source):
            if "frame" not in self.labels:
                return read_square(self.labels["d2"])
            return checked_frame(parse_frame(re.sub(r"[_.]", ",", self.labels["frame"])))

    def label(self, name: str) -> str:
        """Return the text of a label. The frame and d² are available even if the name has only the other."""
        if name == "d2" and name not in self.labels:
            return str(sum(n * n for n in self.frame()))
        return frame_text(self.frame()) if name == "frame" else self.labels[name]

    def record(self, request: ReadRequest, claims: Sequence[Claim], folder: str = "") -> MeasuredLevel:
        """Return the level's record for the table. Its source is relative to `folder`."""
        frame = self.frame()
        with about(self.source):
            irrep = translated_irrep(frame, self.labels["irrep"], request.names, request.geometry)
        return MeasuredLevel(
            frame=frame,
            irrep=irrep,
            source=self.source.removeprefix(folder + os.sep) if folder else self.source,
            geometry=request.geometry,
            number=level_number(self.labels["level"]) if "level" in self.labels else None,
            ensemble=self.ensemble,
            particles=self.labels.get("particles"),
            claims=(*g_parity_claims(frame, self.labels["irrep"], request.names, request.geometry), *claims),
        )


def selected_by_labels(
    levels: list[NamedLevel], request: ReadRequest, labels: Sequence[str]
) -> list[NamedLevel]:
    """Return the levels that the request selects. `labels` are the names by which one may select.

    If the user stated no convention, an irrep under another name than the paper's raises an error, whether
    its level is selected or not.
    """
    if request.names is None and request.geometry == CUBE:
        for level in levels:
            try:
                frame = level.frame()
            except InputError:  # The error is raised again later if this level is selected.
                continue
            require_no_foreign_name(frame, level.labels["irrep"])
    for name, wanted in request.select.items():
        label = name if name in labels else name.lower()
        if label not in labels:
            raise unknown("label to select by", name, labels)
        fields = [level.label(label) for level in levels]
        kept = chosen_fields(fields, name, wanted, irrep=label == "irrep", item="level")
        levels = [level for level, field in zip(levels, fields, strict=True) if field in kept]
    return list(levels)
