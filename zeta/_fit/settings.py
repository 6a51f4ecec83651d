"""The settings of a fit and of its spectra, as a TOML file or the command line gives them.

The keys of the file are the names of the command's flags. A value may be the text that its flag takes, or a
TOML number, list or table. docs/howto/fit.md describes the file.
"""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from littlegroups import Geometry
from littlegroups._input import (
    LIST,
    NUMBER,
    NUMBER_OR_TEXT,
    TEXT,
    TWIST_KEYS,
    FilePath,
    InputError,
    Setting,
    as_number,
    as_text,
    assignments,
    geometry_arguments,
    mass_or_name,
    read_settings,
    shown,
    unknown,
    with_twist_key,
)

from .._spectra import Spectrum, read_spectrum, stated_number

_ChannelNames = tuple[str, ...] | list[tuple[str, ...]]  # the names in one channel, or in each of several

_NUMBER_KEYS = ("emin", "emax", "k2min", "k2max", "confidence")
_STATED_KEYS = ("L", "anisotropy", "spacing")  # numbers that may have errors
_TEXT_KEYS = ("resampling", "names", "central", "unit", "ensemble", "given_unit", "dispersion", "template")
_PATH_KEYS = ("covariance", "correlation", "ensemble_table")
_OTHER_KEYS = (
    "column",
    "select",
    "levels",
    "masses",
    "sides",
    "twist",
    "frame",
    "irrep",
    "ensemble_column",
    "configurations",
)
SPECTRUM_KEYS = (*_OTHER_KEYS, *_STATED_KEYS, *_NUMBER_KEYS, *_TEXT_KEYS, *_PATH_KEYS)
_MODEL_KEYS = ("wave", "form", "start", "prior", "fix", "derive", "at")
_ARGUMENT_NAMES = {"ensemble": "ensembles", "column": "columns", "ensemble_column": "ensemble_columns"}
_FILE_KEYS = tuple(dict.fromkeys([*SPECTRUM_KEYS, *TWIST_KEYS]))


class FitSettings(NamedTuple):
    """The contents of a fit's TOML file.

    Attributes:
        options: The value of each key that does not describe a spectrum.
        spectra: The spectrum of each ensemble.
        names: The convention for the names of irreps, if one was given.
        models: The options of each model in the table `models`, which add to `options`.
    """

    options: dict[str, Any]
    spectra: list[Spectrum]
    names: str | None
    models: dict[str, dict[str, Any]]


def read_fit_settings(
    path: FilePath,
    option_keys: Collection[str],
    parse_option: Callable[[str, Setting], Any],
    overrides: Mapping[str, Any],
) -> FitSettings:
    """Read a fit's TOML file, and the spectra that it names.

    Args:
        path: The TOML file.
        option_keys: The keys that the file may have besides `file`, `ensembles`, `models` and SPECTRUM_KEYS.
        parse_option: A function of one of those keys and its setting, which returns the value as the flag of
            that name would. It is not called for `particles`, or for a table such as that of `wave` or
            `start`.
        overrides: Values for any of SPECTRUM_KEYS, which replace those of the file in every ensemble.
    """
    keys = read_settings(path).entries([*option_keys, "file", "ensembles", "models", *_FILE_KEYS])
    keys = with_twist_key(keys, "twist")
    options = {key: _option(key, keys[key], parse_option) for key in option_keys if key in keys}
    if ("file" in keys) == ("ensembles" in keys):
        raise InputError(f"{path} needs either the key file, or a table [[ensembles]] with a file for each")
    if "file" in keys:
        sources = [_Source(keys["file"], keys, None)]
    else:
        sources = [_ensemble_source(ensemble, keys) for ensemble in keys["ensembles"].items()]
    spectra = [_read_source(source, overrides) for source in sources]
    models = {}
    for name, model in (keys["models"].entries() if "models" in keys else {}).items():
        own = {
            key: _option(key, setting, parse_option) for key, setting in model.entries(_MODEL_KEYS).items()
        }
        for key, value in own.items():
            if isinstance(value, dict) and key in options:
                own[key] = options[key] | value
        models[name] = own
    names = overrides.get("names", keys["names"].value if "names" in keys else None)
    return FitSettings(options, spectra, names, models)


def _option(key: str, setting: Setting, parse_option: Callable[[str, Setting], Any]) -> Any:
    """Return the value of a key that does not describe a spectrum."""
    if key == "particles":
        return _particles(setting)

    def table(own: Setting) -> dict[str, Any]:
        kind = NUMBER if key == "start" else NUMBER_OR_TEXT
        return {name: entry.of_kind(kind) for name, entry in own.entries().items()}

    if key == "at" and isinstance(setting.items()[0].value, dict):
        return list(map(table, setting.items()))
    if key in _MODEL_KEYS and key != "form" and isinstance(setting.value, dict):
        return table(setting)
    return parse_option(key, setting)


def _particles(setting: Setting) -> _ChannelNames:
    """Return the hadrons of one channel or of a list of channels, each written as a list or as "pi,pi"."""
    items = setting.items()
    if all(isinstance(item.value, str) and "," not in item.value for item in items):
        items = [setting]
    channels = []
    for item in items:
        is_text = isinstance(item.of_kind(TEXT, LIST), str)
        names = item.value.split(",") if is_text else [name.of_kind(TEXT) for name in item.items()]
        channels.append(tuple(name.strip() for name in names))
    return channels if len(channels) > 1 else channels[0]


class _Source(NamedTuple):
    """The description of one spectrum in a TOML file.

    Attributes:
        origin: The setting whose key is named if the spectrum cannot be read.
        entries: The settings that apply to the spectrum, including those at the top of the file.
        particles: The hadrons of its levels, if it states its own.
    """

    origin: Setting
    entries: dict[str, Setting]
    particles: _ChannelNames | None


def _ensemble_source(ensemble: Setting, defaults: dict[str, Setting]) -> _Source:
    entries = ensemble.entries(["file", "particles", *_FILE_KEYS], required=["file"])
    entries = with_twist_key(entries, "twist")
    particles = _particles(entries["particles"]) if "particles" in entries else None
    return _Source(ensemble, defaults | entries, particles)


def _read_source(source: _Source, overrides: Mapping[str, Any]) -> Spectrum:
    own = {
        key: source.entries[key] for key in SPECTRUM_KEYS if key in source.entries and key not in overrides
    }
    for key, entry in own.items():
        with entry.blamed():  # each value is first checked alone, so that a mistake names its key
            _reading_arguments({key: entry.value})
    settings = {
        key: entry.path() if key in _PATH_KEYS and isinstance(entry.value, str) else entry.value
        for key, entry in own.items()
    }
    settings |= {key: overrides[key] for key in SPECTRUM_KEYS if key in overrides}
    with source.origin.blamed():
        return spectrum_from(source.entries["file"].path(), settings, source.particles)


def spectrum_from(
    file: FilePath, settings: Mapping[str, Any], particles: _ChannelNames | None = None
) -> Spectrum:
    """Read a spectrum with values for any of SPECTRUM_KEYS. None and () mean that a flag is absent."""
    return read_spectrum(file, particles=particles, **_reading_arguments(settings))


def _reading_arguments(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Convert the settings of a spectrum into keyword arguments of `read_spectrum`."""
    arguments: dict[str, Any] = {}
    for key, value in settings.items():
        if key not in SPECTRUM_KEYS:
            raise unknown("option of a spectrum", key, SPECTRUM_KEYS)
        if value is None or value == ():
            continue
        if key in _NUMBER_KEYS:
            arguments[key] = as_number(value, key)
        elif key in _STATED_KEYS:
            arguments[key] = _with_error(value, key) or as_number(value, key)
        elif key in _TEXT_KEYS:
            arguments[_ARGUMENT_NAMES.get(key, key)] = as_text(value, key)
        elif key in (*_PATH_KEYS, "frame", "configurations"):
            arguments[key] = value
        elif key in ("levels", "irrep"):
            arguments[key] = _texts(value, key)
        elif key in ("column", "ensemble_column"):
            arguments[_ARGUMENT_NAMES[key]] = _assigned(value, key)
        elif key == "select":
            arguments[key] = _selection(value)
        elif key == "masses":
            arguments[key] = _masses(value)
    geometry = geometry_arguments(settings.get("sides"), settings.get("twist"))
    return arguments | {"geometry": Geometry(**geometry) if geometry else None}


def _with_error(value: object, what: str) -> str | None:
    """Return the text of a number that has an error, after checking it. Any other value gives None."""
    if not isinstance(value, str) or not re.search(r"\d\s*(\(|±|\+/?-)", value):
        return None
    stated_number(value, what)
    return value


def _mass(value: object) -> float | str:
    return _with_error(value, "a mass") or mass_or_name(value)


def _texts(value: object, key: str) -> list[str]:
    """Return one text or a list of texts as a list, which is what a repeatable flag gives."""
    return [as_text(item, key) for item in (value if isinstance(value, list | tuple) else [value])]


def _assigned(value: object, key: str) -> dict[str, Any]:
    """Return the dict that is written as a table, or as texts such as A=1,B=2."""
    if isinstance(value, Mapping):
        return dict(value)
    return assignments([item for text in _texts(value, key) for item in text.split(",")], f"`{key}=`")


def _selection(value: object) -> dict[str, Any]:
    """Return the values to keep in each column, given a table or NAME=VALUE texts whose names may repeat."""
    if isinstance(value, Mapping):
        return dict(value)
    select: dict[str, list[str]] = {}
    for text in _texts(value, "select"):
        for item in re.split(r",(?=\s*\w+\s*=)", text):  # The commas of frame=0,0,1 do not separate.
            for name, wanted in assignments([item], "`select=`").items():
                select.setdefault(name, []).append(wanted)
    return select


def _masses(value: object) -> Any:
    """Return the masses as a dict by hadron, a tuple for one channel, or a list of tuples for several."""
    items = list(value) if isinstance(value, list | tuple) else [value]
    if isinstance(value, Mapping) or any(isinstance(item, str) and "=" in item for item in items):
        return {name: _mass(mass) for name, mass in _assigned(value, "masses").items()}
    items = [item.split(",") if isinstance(item, str) and "," in item else item for item in items]
    if not any(isinstance(item, list | tuple) for item in items):
        items = [items]
    channels = []
    for masses in items:
        if not isinstance(masses, list | tuple) or len(masses) not in (2, 3):
            raise InputError(
                f"masses must be two numbers (m1, m2) for each channel, or three, not {shown(masses)}"
            )
        channels.append(tuple(map(_mass, masses)))
    return channels if len(channels) > 1 else channels[0]
