"""Writing the HDF5 file of an ensemble's correlators, and the checkpoints from which a run resumes.

docs/formats.md describes the file.
"""

import io
import json
import os
import secrets
import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

import numpy as np

from littlegroups._export import (
    CHECKSUM_KEY,
    CORRELATOR_FORMAT,
    NAME_LISTS,
    ORIGINS,
    OUR_DATASETS,
    SETTINGS,
    Correlators,
    checksum,
    correlator_axes,
    correlator_version,
    replacing,
    require_checksum,
    require_run_keys,
    stored_correlators,
    writing_hdf5,
)
from littlegroups._input import (
    FilePath,
    InputError,
    import_extra,
    parse_json,
    reading,
    reading_hdf5,
)
from littlegroups._numbers import Array

from .._runtime import listed_momenta
from .origins import Origin, origin_from, other_ensemble
from .shared_file import GONE, system_error

_CHECKPOINT_FORMAT, _CHECKPOINT_VERSION = "littlegroups-correlators-partial", 2
MOST_SAVES = 100  # attempts to save a checkpoint in a folder that finishing jobs delete


class Measurement(NamedTuple):
    """The correlator of one configuration, the sizes of its inputs in words, its warnings, and its origin.

    Release 1.1 recorded no origin.
    """

    values: Array
    sizes: str
    warnings: list[str]
    origin: Origin | None


class CorrelatorFile(NamedTuple):
    """The correlators in a file, and the origin of each configuration for which it is known."""

    correlators: Correlators
    origins: dict[str, Origin]

    def measurements(self) -> dict[str, Measurement]:
        values, names, _, _, about = self.correlators
        return {
            name: Measurement(one, about["sizes"], about["warnings"].get(name, []), self.origins.get(name))
            for name, one in zip(names, values, strict=True)
        }


def write_correlators(content: CorrelatorFile, path: FilePath, earlier: FilePath | None) -> None:
    """Write the HDF5 file, and copy into it whatever a user has added to the `earlier` version."""
    correlators = content.correlators
    origins = {name: origin._asdict() for name, origin in content.origins.items()}
    names = {name: getattr(correlators, name) for name in NAME_LISTS}
    texts = names | {"about": correlators.about, ORIGINS: origins}
    with writing_hdf5(path) as file:
        file.attrs.update(format=CORRELATOR_FORMAT, version=correlator_version(correlators.about))
        file.attrs[CHECKSUM_KEY] = checksum(texts, {"correlators": correlators.values})
        for name in ("about", ORIGINS):
            file[name] = json.dumps(texts[name], sort_keys=True)
        file["correlators"] = correlators.values
        file["correlators"].attrs["axes"] = correlator_axes(correlators.about)
        for name, items in names.items():
            file.create_dataset(name, data=items, dtype=import_extra("h5py", "hdf5").string_dtype())
        if earlier is not None:
            with reading_hdf5(earlier) as old:
                _copy_additions(old, file)


def _copy_additions(old: Any, new: Any) -> None:
    """Copy the groups, datasets, links and attributes that are not ours.

    An attribute of our own datasets that refers to an object is left out, since the object has moved.
    """
    h5py = import_extra("h5py", "hdf5")
    for name in old:
        link = old.get(name, getlink=True)
        if name in OUR_DATASETS:
            continue
        if isinstance(link, h5py.HardLink):
            old.copy(name, new, expand_refs=True)
        else:
            new[name] = link
    for name in ("/", *OUR_DATASETS):
        attributes: Any = old[name].attrs if name in old else {}
        for key in attributes:
            attribute = attributes.get_id(key)
            if key not in new[name].attrs and not attribute.get_type().detect_class(h5py.h5t.REFERENCE):
                new[name].attrs.create(key, attributes[key], dtype=attribute.dtype)


def read_correlators(path: FilePath) -> Correlators:
    """Read a file that `measure` wrote, and check that it is not damaged."""
    return read_correlator_file(path).correlators


def read_correlator_file(path: FilePath) -> CorrelatorFile:
    """Read our datasets, and check that they agree with each other and with any checksum."""
    with reading_hdf5(path) as file:
        correlators, origins = stored_correlators(path, file)
        return CorrelatorFile(correlators, {name: origin_from(data) for name, data in origins.items()})


def require_same_run(stored: Any, about: dict[str, Any], path: FilePath, *, has_origin: bool) -> None:
    """Raise an error if the results at `path` come from another recipe, other file names or other options.

    If the results have an origin, the folders in the names may differ, since the origin tests the files.
    """
    require_run_keys(stored, SETTINGS, path)

    def comparable(run: dict[str, Any]) -> dict[str, Any]:
        inputs = {key: os.path.basename(name) if has_origin else name for key, name in run["inputs"].items()}
        settings = run["options"] | {"recipe": run["recipe"], "inputs": inputs}
        return settings | ({"momenta": listed_momenta(settings["momenta"])} if "momenta" in settings else {})

    with reading(path):
        theirs = comparable(stored)
    ours = comparable(about)
    if differing := sorted(key for key in theirs | ours if theirs.get(key) != ours.get(key)):
        names = f" Its inputs were {', '.join(stored['inputs'].values())}." if "inputs" in differing else ""
        raise InputError(
            f"{path} is from a run with other {' and '.join(differing)}.{names} Repeat that run's arguments "
            "to continue it, or move it away, or choose another output"
        )


class Checkpoint(NamedTuple):
    """A saved measurement, its inputs' stamps, and its run's settings unless release 1.1 saved it."""

    measurement: Measurement
    stamps: list[list[int]]
    settings: dict[str, Any] | None


class Checkpoints:
    """The finished configurations that the output does not have yet, in the folder `OUTPUT.partial`.

    Each configuration has one file, which appears only once it is complete, and which states its own run and
    origin. The folder has no other state, so any job may delete it when it is empty, or make it again.
    """

    def __init__(self, output: FilePath, about: dict[str, Any]) -> None:
        self.folder = Path(f"{output}.partial")
        self._settings = {key: about[key] for key in SETTINGS}
        self._old_header = self.folder / "run.json"  # where release 1.1 kept the settings
        if self.folder.is_file():
            raise InputError(f"{self.folder} is in the way; move it, or choose another output")
        self._has_old_header = False
        try:
            header = parse_json(self._old_header)
        except InputError:
            if self._old_header.exists():
                raise
        else:
            require_same_run(header, about, self.folder, has_origin=False)
            self._has_old_header = True

    def file(self, configuration: str) -> Path:
        return self.folder / f"cfg-{quote(configuration, safe='')}.npz"

    def names(self) -> list[str]:
        """Return the configurations that have a checkpoint."""
        try:
            files = [Path(name) for name in sorted(os.listdir(self.folder))]
        except OSError:
            return []
        return [unquote(file.stem.removeprefix("cfg-")) for file in files if file.match("cfg-*.npz")]

    def begin(self) -> None:
        """Create the folder, unless it exists."""
        try:
            with suppress(FileExistsError):
                self.folder.mkdir()
        except OSError as error:
            raise InputError(f"cannot write {self.folder}: {error.strerror}") from None

    def save(self, configuration: str, measurement: Measurement) -> None:
        """Save a measurement. It may replace one of the same run and ensemble, but no other."""
        assert measurement.origin is not None
        record = {
            "format": _CHECKPOINT_FORMAT,
            "version": _CHECKPOINT_VERSION,
            "settings": self._settings,
            "sizes": measurement.sizes,
            "warnings": measurement.warnings,
            "origin": measurement.origin._asdict(),
        }
        digest = checksum(record, {"values": measurement.values})
        image = io.BytesIO()
        np.savez(image, values=measurement.values, record=json.dumps(record), checksum=digest)
        for attempts_left in reversed(range(MOST_SAVES)):
            self.begin()
            try:
                self._put(configuration, image.getvalue(), measurement.origin)
                return
            except (InputError, OSError) as error:
                if (cause := system_error(error)) is None:
                    raise
                if cause.errno not in GONE or not attempts_left:
                    raise InputError(f"cannot write {self.file(configuration)}: {cause.strerror}") from cause

    def _put(self, configuration: str, image: bytes, origin: Origin) -> None:
        draft = self.folder / f".{secrets.token_hex(16)}.npz"
        try:
            with replacing(draft) as temporary:
                temporary.write_bytes(image)
            with suppress(OSError):  # the name may be taken, or the file system may have no links
                os.link(draft, self.file(configuration))  # unlike a rename, this never replaces a file
                return
            self._require_ours(configuration, origin)
            draft.replace(self.file(configuration))
        finally:
            with suppress(OSError):
                draft.unlink()

    def _read(self, configuration: str) -> Checkpoint | None:
        """Return a checkpoint, or None if there is none. A damaged one raises `_DamagedError`."""
        path = self.file(configuration)
        try:
            image = path.read_bytes()
        except OSError as error:
            if error.errno in GONE:
                return None
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        try:
            with np.load(io.BytesIO(image)) as file:
                values = file["values"]
                if "record" not in file:
                    old = Measurement(values, str(file["sizes"]), file["doubts"].tolist(), None)
                    return Checkpoint(old, file["stamps"].tolist(), None)
                record = json.loads(str(file["record"]))
                require_checksum(path, str(file[CHECKSUM_KEY]), record, {"values": values})
            origin = origin_from(record["origin"])
            measurement = Measurement(values, record["sizes"], record["warnings"], origin)
            return Checkpoint(measurement, origin.stamps, record["settings"])
        except MemoryError:
            raise
        except Exception:  # a damaged archive can raise nearly any kind of error
            raise _DamagedError from None

    def _require_ours(self, configuration: str, origin: Origin | None) -> None:
        """Raise an error if there is an intact checkpoint from another run, or from another ensemble."""
        saved = self.saved(configuration, warn=False)
        theirs = saved.measurement.origin if saved else None
        if origin and theirs and theirs.places != origin.places and theirs.samples != origin.samples:
            raise other_ensemble(self.file(configuration), configuration, theirs)

    def saved(self, configuration: str, *, warn: bool) -> Checkpoint | None:
        """Return a checkpoint, or None if it is absent or damaged. That of another run raises an error."""
        try:
            saved = self._read(configuration)
        except _DamagedError:
            if warn:
                message = f"{self.file(configuration)} is damaged, so its configuration is measured again"
                warnings.warn(message, stacklevel=4)
            return None
        if saved and saved.settings is not None:
            require_same_run(saved.settings, self._settings, self.file(configuration), has_origin=True)
        elif not self._has_old_header:  # nothing says which run made the checkpoint
            return None
        return saved

    def remove(self, stored: Mapping[str, Measurement]) -> None:
        """Delete the checkpoints of configurations that the output has, and then the folder if it is idle."""
        for name in stored.keys() & set(self.names()):
            with suppress(InputError, OSError):  # a checkpoint of another run or ensemble stays
                self._require_ours(name, stored[name].origin)
                self.file(name).unlink()
        with suppress(OSError):
            files = os.listdir(self.folder)
            if not any(name.startswith("cfg-") for name in files):
                for name in files:  # a job whose draft is deleted here saves again
                    if name == self._old_header.name or Path(name).match(".*.npz"):
                        (self.folder / name).unlink(missing_ok=True)
                self.folder.rmdir()


class _DamagedError(Exception):
    """A checkpoint cannot be read, or does not match its checksum."""
