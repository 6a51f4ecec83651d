"""Matplotlib figures in one style, made without touching pyplot's global state."""

from typing import Any

from .._errors import import_extra
from .._textfiles import FilePath
from . import format_of
from .atomic import replacing

PICTURES = {".png": "png", ".pdf": "pdf", ".svg": "svg"}


def new_axes(rows: int, columns: int, size: tuple[float, float], **options: Any) -> tuple[Any, list[Any]]:
    figure = import_extra("matplotlib.figure", "plot").Figure(figsize=size, layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for axes in panels:
        axes.tick_params(direction="in", top=True, right=True)
    return figure, panels


def save_figure(figure: Any, path: FilePath | None) -> Any:
    if path is not None:
        kind = format_of(path, PICTURES)
        with replacing(path) as temporary:
            figure.savefig(temporary, format=kind, dpi=160)
    return figure
