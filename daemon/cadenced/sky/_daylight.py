"""Whether a time is daylight, and the times of a share of the night."""

from datetime import date
from functools import lru_cache

from cadenced.domain import DAY_S, Interval, Telescope
from cadenced.sky._ephemeris import twilights


def is_daylight(telescope: Telescope, times: Interval) -> bool:
    """Whether the Sun is up throughout. Twilight is not enough: bright stars are observed in it."""
    if times.length_s >= DAY_S:
        return False
    nights = {telescope.night_of(time) for time in times}
    # The telescope's own night is tried before the one from sunset, because it is cached already.
    sites = (telescope, _from_sunset(telescope))
    darks = filter(None, (twilights(site, night) for site in sites for night in nights))
    return not any(times.start <= dark.stop and dark.start <= times.stop for dark in darks)


def part_of_night(telescope: Telescope, night: date, start: float, stop: float) -> Interval | None:
    """Between two shares of the night, from 0 at dusk to 1 at dawn. None if it never gets dark."""
    if (dark := twilights(telescope, night)) is None:
        return None
    return Interval(*(float(round(dark.start + dark.length_s * share)) for share in (start, stop)))


@lru_cache(maxsize=4)
def _from_sunset(telescope: Telescope) -> Telescope:
    return telescope.model_copy(update={"twilight_deg": 0})
