"""Twilights, and the positions of the stars and the Moon, with no network and for any year."""

from cadenced.sky._daylight import is_daylight, part_of_night
from cadenced.sky._ephemeris import (
    ROTATION_RAD_PER_S,
    angles_deg,
    barycentric_days,
    catalog_position,
    catalog_positions,
    moon_altaz,
    moon_illumination,
    star_directions,
    sun_elevation_deg,
    twilights,
)
from cadenced.sky._night import NightSky
from cadenced.sky._visits import airmasses, phases, visit_days

__all__ = [
    "ROTATION_RAD_PER_S",
    "NightSky",
    "airmasses",
    "angles_deg",
    "barycentric_days",
    "catalog_position",
    "catalog_positions",
    "is_daylight",
    "moon_altaz",
    "moon_illumination",
    "part_of_night",
    "phases",
    "star_directions",
    "sun_elevation_deg",
    "twilights",
    "visit_days",
]
