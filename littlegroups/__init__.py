"""The cubic group, its double cover and the little groups of moving frames: irreps, projectors, bases."""

from ._bases import basis
from ._errors import InputError
from ._export import load, save
from ._export.document import Document
from ._groups import Group, Irrep, group, little_group
from ._particles import Particle, particle
from ._representations import clebsch_gordan, projector, representation, subduce, subduction
from ._rotations import Element
from ._verification import Report, verify

__version__ = "1.0.0"
__all__ = [
    "Document",
    "Element",
    "Group",
    "InputError",
    "Irrep",
    "Particle",
    "Report",
    "basis",
    "clebsch_gordan",
    "group",
    "little_group",
    "load",
    "particle",
    "projector",
    "representation",
    "save",
    "subduce",
    "subduction",
    "verify",
]
