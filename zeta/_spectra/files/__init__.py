"""The readers of spectrum files. Each fills a `LevelTable`."""

from .ensemble_tables import table_rows
from .fields import level_number, read_frame
from .reading import read_spectrum
