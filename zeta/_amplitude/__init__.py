"""Models of the scattering amplitude in infinite volume, and their poles."""

from .amplitude import INVERSE_K, Amplitude, K, Model, entry_value
from .bound_pairs import pair_poles
from .context import MODEL_UNIT, Context, ModelInputs, Parameters, channel_energies, end_of_kinematics
from .entries import FUNCTIONS, Entry, Waves, parse_entry
from .exchange import Exchange, PionExchange, exchange_from, number_fields
from .full_amplitude import FullAmplitude
from .integral_equation import (
    ParticleDimer,
    ThreeBodyEquation,
    equations_of,
    follow_trimer,
    is_solvable,
    trimers,
)
from .pole_search import (
    Pole,
    Poles,
    PoleSamples,
    cut_energy,
    exchange_poles,
    find_poles,
    follow_exchange_pole,
    follow_pole,
)
from .rational import InverseK, suspected_poles
from .resonances import follow_resonance, resonance
from .t_matrix import Scattering, reduced_amplitude, scattering, scattering_length
from .three_body import ThreeBodyModel
