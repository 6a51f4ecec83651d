"""The poles of the amplitude in the complex plane of the energy, on every Riemann sheet."""

from .finding import block_poles, cut_energy, default_window, find_poles
from .pole import Pole, Poles, PoleSamples, TrackedPole, follow_pole
from .search import PoleSearchError
from .with_exchange import exchange_poles, follow_exchange_pole
