"""Matrix elements of currents between levels, and the form factors that they give in infinite volume."""

from .conversion import form_factors
from .pions import pion_form_factor, vector_correlator
from .results import FormFactors, form_factor_tables
