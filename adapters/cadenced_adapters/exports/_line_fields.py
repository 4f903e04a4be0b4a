"""The values that a line of a starlist can hold."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

from cadenced.domain import Request, unix
from cadenced.domain.words import declination, right_ascension
from cadenced.service import ScriptVisit
from cadenced.sky import catalog_position

FieldValue = str | int | float | None


@dataclass(frozen=True)
class Entry:
    """One visit, or one backup, that is to get a line."""

    request: Request
    short_name: str
    start: datetime
    visit: ScriptVisit | None = None
    """A backup has none."""
    window: str = ""
    """When a backup can be observed, as HHMM-HHMM in UT."""

    @cached_property
    def position_deg(self) -> tuple[float, float]:
        """ICRS, moved by proper motion to the night."""
        if self.visit and self.visit.ra_deg is not None and self.visit.dec_deg is not None:
            return self.visit.ra_deg, self.visit.dec_deg
        return catalog_position(self.request, unix(self.start))

    @property
    def ut(self) -> datetime:
        return self.start.astimezone(UTC)

    @property
    def exposure_s(self) -> float:
        """One exposure, as long as it is expected to last."""
        return (self.visit and self.visit.exposure_s) or self.request.exposure_s

    @property
    def n_exp(self) -> int:
        """A continuous series that starts late has fewer than its request asks for."""
        return self.visit.n_exp if self.visit else self.request.n_exp

    @property
    def max_exposure_s(self) -> float:
        """The longest that one exposure may last. The script lowers it to keep within a limit."""
        if not self.request.is_metered:
            return self.exposure_s
        scripted_s = self.visit and self.visit.max_exposure_s
        return scripted_s or self.request.max_exposure_s or self.exposure_s

    def setting(self, heading: str) -> str | None:
        """The carried cell under this heading, in whichever case and punctuation."""
        cells = (text for key, text in self.request.settings if bare(key) == bare(heading))
        return next(filter(str.strip, cells), None)

    def value(self, name: str) -> FieldValue:
        return FIELDS[name](self) if name in FIELDS else self.setting(name)


def bare(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def _tidy(number: float | None) -> int | float | None:
    """A whole number is written with no decimal point."""
    if number is None:
        return None
    return round(number) if round(number, 2) == round(number) else round(number, 2)


FIELDS: dict[str, Callable[[Entry], FieldValue]] = {
    "name": lambda entry: entry.request.name,
    "short_name": lambda entry: entry.short_name,
    "request_id": lambda entry: entry.request.id,
    "program": lambda entry: entry.request.program,
    "notes": lambda entry: entry.request.notes,
    "ra": lambda entry: right_ascension(entry.position_deg[0]),
    "dec": lambda entry: declination(entry.position_deg[1]),
    "ra_deg": lambda entry: round(entry.position_deg[0], 7),
    "dec_deg": lambda entry: round(entry.position_deg[1], 7),
    "start": lambda entry: f"{entry.ut:%Y-%m-%dT%H:%M:%SZ}",
    "ut": lambda entry: f"{entry.ut:%H%M}",
    "exposure_s": lambda entry: _tidy(entry.exposure_s),
    "max_exposure_s": lambda entry: _tidy(entry.max_exposure_s),
    "n_exp": lambda entry: entry.n_exp,
    "gmag": lambda entry: entry.request.gmag,
    "rank": lambda entry: entry.request.rank,
    "iodine": lambda entry: {True: "in", False: "out", None: None}[entry.request.iodine],
    "azimuth_deg": lambda entry: entry.visit.azimuth_deg if entry.visit else 0.0,
    "elevation_deg": lambda entry: entry.visit.elevation_deg if entry.visit else 0.0,
    "airmass": lambda entry: (entry.visit and entry.visit.airmass) or 0.0,
}
"""What a template may name besides the carried settings. None means that the request lacks it."""
