"""The cubic group, its double cover and the little groups of moving frames: irreps, projectors and bases.

Start from `little_group`, which gives the `Group` of a total momentum with its elements and irreps.
`subduce` finds the irreps that a spin contains, and `basis`, `projector` and `helicity_coefficients` give
the vectors that transform as their rows. `verify` checks another source's characters or matrices, and `save`
writes results for other programs. Bad input raises `InputError`.
"""

from ._export import Document, load, save
from ._groups import Element, Geometry, Group, Irrep, group, irrep_names, little_group
from ._input import InputError
from ._particles import Particle, particle
from ._projection import (
    bases,
    basis,
    clebsch_gordan,
    helicity_coefficients,
    projector,
    projectors,
    representation,
    subduce,
    subduction,
)
from ._verify import Report, verify

__version__ = "1.2.0"
__all__ = [
    "Document",
    "Element",
    "Geometry",
    "Group",
    "InputError",
    "Irrep",
    "Particle",
    "Report",
    "bases",
    "basis",
    "clebsch_gordan",
    "group",
    "helicity_coefficients",
    "irrep_names",
    "little_group",
    "load",
    "particle",
    "projector",
    "projectors",
    "representation",
    "save",
    "subduce",
    "subduction",
    "verify",
]
