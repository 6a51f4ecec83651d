"""The JSON file of a fit's result. docs/formats.md describes its keys."""

import json
import math
import os
from functools import partial
from typing import Any

import numpy as np

from littlegroups import Geometry
from littlegroups._export import (
    format_of,
    plain_data,
    require_writable,
    with_checksum,
    without_checksum,
    write_text,
)
from littlegroups._groups import parse_frame, stored_geometry
from littlegroups._input import FilePath, parse_json, read_text, reading, require_version
from littlegroups._numbers import Array
from littlegroups._statistics import Estimate, Fitted

from .._spectra import Curve, FileSummary
from .result import Fit, plot_data, require_fit, volume_curves
from .result_records import (
    Band,
    Column,
    Curves,
    FittedPole,
    LevelRow,
    PhasePoint,
    PlotData,
    Resonance,
    Resonances,
    SquaredMomenta,
    VolumeCurves,
    VolumeLevel,
    WaveCurves,
)

_FORMAT, _VERSION = "littlegroups-fit", 1
_SUMMARY_KEYS = (
    "parameters",
    "resonances",
    "chi2",
    "dof",
    "p_value",
    "aic",
    "covariance",
    "method",
    "unit",
    "levels",
    "rows",
    "poles",
    "notes",
    "warnings",
    "reading",
    "derived",
    "inputs",
    "left_out",
    "other_cutoff",
)


def _plain(value: Any) -> Any:
    """Return a value in the types of JSON, with each record as a dict."""
    return plain_data(value, _record_as_dict)


def _record_as_dict(value: Any) -> Any:
    if isinstance(value, Fitted):
        return value._asdict() | {"interval": value.interval}
    return value._asdict() if hasattr(value, "_asdict") else value


def summary_data(fit: Fit) -> dict[str, Any]:
    """Return a fit as JSON data, without its samples and the data of its figures."""
    data = _plain({key: getattr(fit, key) for key in _SUMMARY_KEYS})
    for pole in data["poles"]:
        del pole["samples"]
    return data


def require_fit_file(path: FilePath) -> None:
    """Raise an error unless a fit can be saved under this path."""
    format_of(path, {".json": "json"})
    require_writable(path)


def save(result: Fit, path: FilePath) -> None:
    """Write the result of a fit to a JSON file, together with the data of its figures.

    If writing fails, no partial file is left.
    """
    require_fit(result)
    require_fit_file(path)
    whole = {
        "poles": result.poles,
        "samples": result.samples,
        "figures": plot_data(result)._asdict() | {"volumes": volume_curves(result)},
    }
    data = {"format": _FORMAT, "version": _VERSION} | summary_data(result) | _plain(whole)
    write_text(path, json.dumps(with_checksum(data)) + "\n")


def is_fit_file(path: FilePath) -> bool:
    """Return whether the path is a saved fit. It need not exist, since a spectrum's may be a pattern."""
    return str(path).lower().endswith(".json") and os.path.isfile(path) and f'"{_FORMAT}"' in read_text(path)


def load(path: FilePath) -> Fit:
    """Read a file that `save` wrote, and return a `Fit` that prints and plots like the original."""
    data = parse_json(path)
    with reading(path):
        require_version(data, _FORMAT, _VERSION)
        data = without_checksum(path, data)
        figures = data["figures"]
        found = PlotData(list(map(_column, figures["columns"])), list(map(_curves, figures["curves"])))
        fit = Fit(
            method=str(data["method"]),
            parameters={name: _fitted(value) for name, value in data["parameters"].items()},
            covariance=_array(data["covariance"]),
            chi2=float(data["chi2"]),
            dof=int(data["dof"]),
            resonances=Resonances(
                (wave, Resonance(*(_fitted(own[key]) for key in Resonance._fields)))
                for wave, own in data["resonances"].items()
            ),
            samples=None if data["samples"] is None else _array(data["samples"]),
            levels=None if data["levels"] is None else _array(data["levels"]),
            warnings=list(map(str, data["warnings"])),
            poles=list(map(_pole, data["poles"])),
            rows=list(map(_row, data["rows"])),
            p_value=_number(data["p_value"]),
            unit=None if data["unit"] is None else str(data["unit"]),
            notes=list(map(str, data["notes"])),
            reading=[FileSummary(**summary) for summary in data.get("reading", [])],
            derived={name: _fitted(value) for name, value in data.get("derived", {}).items()},
            inputs={name: _fitted(value) for name, value in data.get("inputs", {}).items()},
            left_out=list(map(str, data.get("left_out", []))),
            other_cutoff={name: _number(value) for name, value in data.get("other_cutoff", {}).items()},
            _problem=partial(PlotData, *found),
            _volumes=partial(list, list(map(_volume_curves, figures.get("volumes", [])))),
        )
        str(fit)  # a damaged file must fail here, and not later when the result is printed
    return fit


# Each function below is the inverse of `_plain` for one type. `load` reports their errors as a damaged file.


def _number(value: Any) -> float:
    return math.nan if value is None else float(value)


def _array(values: Any, length: int | None = None) -> Array:
    array = np.array(values, float)  # null becomes NaN
    if array.ndim == 0 or (length is not None and array.shape != (length,)):
        raise ValueError("an array has the wrong length")
    return array


def _complex_array(pairs: Any) -> Array:
    return _array(pairs).reshape(-1, 2).view(complex).ravel()


def _estimate(data: Any) -> Estimate:
    return Estimate(_number(data["value"]), _number(data["error"]))


def _fitted(data: Any) -> Fitted:
    return Fitted.of(*_estimate(data), list(map(_number, data["interval"])))


def _pole(data: Any) -> FittedPole:
    return FittedPole(
        ecm=complex(*data["ecm"]),
        sheet=str(data["sheet"]),
        kind=str(data["kind"]),
        couplings=_complex_array(data["couplings"]),
        waves=tuple(map(str, data["waves"])),
        ghost=bool(data["ghost"]),
        far=bool(data["far"]),
        ensemble=str(data["ensemble"]),
        real=_fitted(data["real"]),
        imag=_fitted(data["imag"]),
        sizes=tuple(map(_fitted, data["sizes"])),
        ratios=tuple(map(_fitted, data["ratios"])),
        mev=tuple(map(_fitted, data["mev"])),
        samples=_complex_array(data["samples"]),
        same_sheet=float(data["same_sheet"]),
    )


def _ensemble_and_irrep(data: Any) -> tuple[str, tuple[int, int, int], str]:
    return str(data["ensemble"]), parse_frame(data["frame"]), str(data["irrep"])


def _geometry_and_particles(data: Any) -> tuple[Geometry, str]:
    """Return the two fields that older files may lack."""
    return stored_geometry(data.get("geometry")), str(data.get("particles", ""))


def _row(data: Any) -> LevelRow:
    model, free, pull = (_number(data[key]) for key in ("model", "free", "pull"))
    mev = _estimate(data["mev"])
    return LevelRow(
        *_ensemble_and_irrep(data),
        str(data["number"]),
        _fitted(data["measured"]),
        model,
        free,
        pull,
        mev,
        *_geometry_and_particles(data),
    )


def _thresholds(data: Any) -> dict[str, float]:
    return {name: float(value) for name, value in data["thresholds"].items()}


def _column(data: Any) -> Column:
    return Column(
        *_ensemble_and_irrep(data),
        _array(data["model"]),
        _array(data["free"]),
        _thresholds(data),
        *_geometry_and_particles(data),
    )


def _band(data: Any, length: int) -> Band:
    return Band(*(_array(data[key], length) for key in Band._fields))


def _bands(data: Any, length: int) -> dict[str, Band]:
    return {name: _band(band, length) for name, band in data.items()}


def _point(data: Any) -> PhasePoint:
    curve = Curve(*(_array(data["curve"][key], len(data["curve"]["ecm"])) for key in Curve._fields))
    ecm, delta, k_cot_delta = (_estimate(data[key]) for key in ("ecm", "delta", "k_cot_delta"))
    k2 = data.get("k2")
    return PhasePoint(
        parse_frame(data["frame"]),
        str(data["irrep"]),
        ecm,
        delta,
        k_cot_delta,
        curve,
        stored_geometry(data.get("geometry")),
        str(data.get("ensemble", "")),
        None
        if k2 is None
        else SquaredMomenta(_number(k2["level"]), _array(k2["curve"], len(curve.ecm)), _number(k2["cut"])),
    )


def _curves(data: Any) -> Curves:
    ecm, k2 = _array(data["ecm"]), None if data.get("k2") is None else _array(data["k2"])
    waves = [
        WaveCurves(
            str(wave["name"]),
            int(wave["l"]),
            str(wave["channel"]),
            _bands(wave["bands"], len(ecm)),
            list(map(_point, wave["points"])),
            None if k2 is None or wave["against_k2"] is None else _band(wave["against_k2"], len(k2)),
        )
        for wave in data["waves"]
    ]
    return Curves(
        str(data["ensemble"]),
        ecm,
        _thresholds(data),
        waves,
        _bands(data["transitions"], len(ecm)),
        k2,
        _number(data.get("cut_k2")),
        _number(data.get("cut")),
    )


def _volume_curves(data: Any) -> VolumeCurves:
    sizes = _array(data["sizes"], len(data["model"]))
    return VolumeCurves(
        *_ensemble_and_irrep(data),
        sizes,
        list(map(_array, data["model"])),
        _array(data["free"]).reshape(len(sizes), len(data["free"][0])),
        _thresholds(data),
        [
            VolumeLevel(str(own["ensemble"]), float(own["L"]), _estimate(own["ecm"]))
            for own in data["measured"]
        ],
        *_geometry_and_particles(data),
    )
