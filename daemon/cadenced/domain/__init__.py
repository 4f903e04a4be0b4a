"""Frozen, validated values. Times are Unix seconds; a night is the local date of its evening."""

from cadenced.domain._arrays import Bools, Floats, Ints, ranges, sums
from cadenced.domain._budget import Budget, Stopwatch
from cadenced.domain._catalog import Catalog
from cadenced.domain._errors import InputError, faults_in
from cadenced.domain._held_back import HeldBackFile
from cadenced.domain._history import History, Observation
from cadenced.domain._kernel import CompileProgress, kernel, watch_compiling
from cadenced.domain._presets import PresetName
from cadenced.domain._quantities import icrs_of
from cadenced.domain._queue import LEAST_SHARE, Block, Queue
from cadenced.domain._report import FromFrame, Id, Number, Report, Status
from cadenced.domain._request import JULIAN_DATES, Ephemeris, GoalName, Request
from cadenced.domain._settings import ForecastSettings, SemesterSettings, SolverName
from cadenced.domain._telescope import Calibration, Obstruction, Telescope
from cadenced.domain._time import (
    DAY_S,
    HOUR_S,
    MJD_OFFSET,
    TT_LESS_UTC_S,
    UNIX_EPOCH_JD,
    Interval,
    iso,
    joined,
    unix,
    utc,
    without,
)
from cadenced.domain._value import Document, Tabular, Timestamp, Value, instant
from cadenced.domain._weather import (
    OPEN_CONDITIONS,
    UNMEASURED,
    Air,
    Conditions,
    WeatherSettings,
    when_open,
)

__all__ = [
    "DAY_S",
    "HOUR_S",
    "JULIAN_DATES",
    "LEAST_SHARE",
    "MJD_OFFSET",
    "OPEN_CONDITIONS",
    "TT_LESS_UTC_S",
    "UNIX_EPOCH_JD",
    "UNMEASURED",
    "Air",
    "Block",
    "Bools",
    "Budget",
    "Calibration",
    "Catalog",
    "CompileProgress",
    "Conditions",
    "Document",
    "Ephemeris",
    "Floats",
    "ForecastSettings",
    "FromFrame",
    "GoalName",
    "HeldBackFile",
    "History",
    "Id",
    "InputError",
    "Interval",
    "Ints",
    "Number",
    "Observation",
    "Obstruction",
    "PresetName",
    "Queue",
    "Report",
    "Request",
    "SemesterSettings",
    "SolverName",
    "Status",
    "Stopwatch",
    "Tabular",
    "Telescope",
    "Timestamp",
    "Value",
    "WeatherSettings",
    "faults_in",
    "icrs_of",
    "instant",
    "iso",
    "joined",
    "kernel",
    "ranges",
    "sums",
    "unix",
    "utc",
    "watch_compiling",
    "when_open",
    "without",
]
