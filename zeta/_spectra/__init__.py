"""Measured levels, their files and ensembles, and the phase shifts that they give.

The readers in `files/` and the constructor of `Spectrum` fill a `LevelTable` (`table.py`), which
`selection.py` filters. `ensembles_of` (`assembly.py`) converts tables to the `Ensemble`s that phases and fits
use.
"""

from .assembly import ensembles_of
from .claims import MEV_PER_UNIT
from .conversions import HBAR_C
from .ensembles import Ensemble, without_gaps
from .files import level_number, read_frame, read_spectrum, table_rows
from .hadrons import name_among, parse_free_level
from .irrep_names import translated_irrep, written_name
from .left_out import DROP_CHOICES, cut_warnings, dropped, left_out_notes
from .phase_results import Curve, PhaseShift, left_hand_cut_of, luescher_curve, momenta_squared
from .phase_shifts import level_phase, phase_shift, phases
from .plausibility import error_warnings
from .repetitions import repetition_warnings
from .spectrum import Spectrum
from .summary import FileSummary, file_summaries, summary_tables
from .table import CONFIGURATIONS, SPACING
from .written_numbers import stated_number
