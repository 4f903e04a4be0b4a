"""What a request wants from its visits: one small class for each goal and each preference."""

from cadenced.goals._airmass import airmass_cost_s
from cadenced.goals._cadence import Rhythm, cadence_bonus
from cadenced.goals._chances import Chances
from cadenced.goals._continuous import series_window
from cadenced.goals._design import amplitude_errors, present_gains
from cadenced.goals._goals import Goals
from cadenced.goals._measurement import is_measured
from cadenced.goals._preference import Window

__all__ = [
    "Chances",
    "Goals",
    "Rhythm",
    "Window",
    "airmass_cost_s",
    "amplitude_errors",
    "cadence_bonus",
    "is_measured",
    "present_gains",
    "series_window",
]
