"""Figures of energies, phase shifts, levels and poles. Matplotlib is imported only when one is drawn."""

from .energy_figure import plot_energies
from .form_factor_figure import plot_form_factors
from .level_figure import plot_levels
from .phase_figure import plot_phases, require_quantity
from .pole_figure import plot_poles
from .spectrum_figure import plot_spectrum
from .volume_figure import plot_volumes
