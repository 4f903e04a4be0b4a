"""The tree of night_plan.csv files that KPF's observing GUI reads."""

from collections.abc import Mapping
from datetime import UTC, date, datetime
from pathlib import PurePath

from cadenced.domain import OPEN_CONDITIONS, Conditions, Queue
from cadenced.service import ScriptDocument
from cadenced_adapters.exports._csv import csv_text

_EXTRA = "24:00"


def night_plan_files(
    scripts: Mapping[Conditions, ScriptDocument], queue: Queue
) -> dict[PurePath, str]:
    """Content by relative path. Bands 1, 2 and 3 are nominal, degraded and poor conditions."""
    files = {}
    for band, conditions in enumerate(OPEN_CONDITIONS, 1):
        if (script := scripts.get(conditions)) and (night := script.night):
            folder = PurePath(_semester(night), night.isoformat(), f"band{band}", "output")
            files[folder / "night_plan.csv"] = _night_plan(script, queue)
    return files


def _semester(night: date) -> str:
    """Keck's A semester runs from February to July, and B from August to January."""
    if night.month == 1:
        return f"{night.year - 1}B"
    return f"{night.year}{'A' if night.month < 8 else 'B'}"


def _night_plan(script: ScriptDocument, queue: Queue) -> str:
    """The GUI ticks a star's rows off against all its visits tonight, so those done must stay."""
    visits = [(v.request_id, v.name, _clock_time(v.start)) for v in script.done]
    visits += [(v.request_id, v.name, _clock_time(v.start)) for v in script.visits]
    extras = [(b.request_id, b.name, _EXTRA) for b in script.backups if b.request_id in queue.index]
    return csv_text(("unique_id", "Target", "StartExposure"), visits + extras)


def _clock_time(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%H:%M}"
