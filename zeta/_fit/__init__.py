"""Fits of a model to a spectrum: residuals, derived quantities and results."""

from .averaging import ModelAverage, average
from .curves import energy_range, phase_point
from .fitted_poles import FollowedPole
from .fitting import fit
from .mass_sets import MassSet
from .problem import LevelBlock
from .result import Fit, fit_tables, plot_data, require_fit, state_of, volume_curves
from .result_file import is_fit_file, load, require_fit_file, save, summary_data
from .result_records import Band, Column, Curves, FittedPole, LevelRow, PhasePoint, VolumeCurves, WaveCurves
from .settings import SPECTRUM_KEYS, FitSettings, read_fit_settings, spectrum_from
from .state import FitState
