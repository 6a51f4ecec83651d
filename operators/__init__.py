"""Interpolating operators from quark fields up, their Wick contractions, and recipes for correlators."""

from ._baryons import baryons
from ._check import check
from ._contraction.building import recipe
from ._contraction.diagrams import Diagram, wick
from ._contraction.evaluation import evaluate
from ._contraction.recipes import Recipe
from ._factors import Baryon, Hadron, Meson
from ._files import load, save
from ._gamma import gamma
from ._hadrons import project
from ._listing import list_operators
from ._mesons import mesons
from ._quarks import quarks
from ._sets import IrrepOperators, Label, Operator, OperatorSet

__all__ = [
    "Baryon",
    "Diagram",
    "Hadron",
    "IrrepOperators",
    "Label",
    "Meson",
    "Operator",
    "OperatorSet",
    "Recipe",
    "baryons",
    "check",
    "evaluate",
    "gamma",
    "list_operators",
    "load",
    "mesons",
    "project",
    "quarks",
    "recipe",
    "save",
    "wick",
]
