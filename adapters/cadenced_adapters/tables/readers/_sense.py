"""Warnings for values that are valid but probably mistakes."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import product

from cadenced.domain import HOUR_S, Catalog, History, Request, Telescope, iso, unix
from cadenced.domain.names import name_key
from cadenced.domain.words import counted, listed
from cadenced.sky import catalog_positions, is_daylight

SAME_STAR_DEG = 0.25
"""Positions of one name that lie farther apart than this are not of one star."""

# Ali, in western China, is the observatory farthest from its zone's meridian, at 2.7 h.
_MOST_HOURS_FROM_ZONE = 3
_SAME_PLACE_DEG = 3 / 3600
_YEAR_2000 = unix("2000-01-01T12:00")
_COMPONENT = re.compile(r"(?<=[\d ])[A-DNS]$")

_Place = tuple[float, float]
_Squares = dict[tuple[int, int], tuple[Request, _Place]]


def check_site(telescope: Telescope) -> list[str]:
    """A longitude with the wrong sign moves every night by hours."""
    seasons = (datetime(2025, month, 1, tzinfo=telescope.zone) for month in (1, 7))
    offsets_h = [
        offset.total_seconds() / HOUR_S for each in seasons if (offset := each.utcoffset())
    ]
    # A site that keeps UTC all year may be anywhere, so an offset of 0 is not checked.
    apart_h = (abs(math.remainder(telescope.longitude_deg / 15 - each, 24)) for each in offsets_h)
    if (hours := min(apart_h, default=0)) <= _MOST_HOURS_FROM_ZONE:
        return []
    return [
        f"[telescope] longitude_deg is {telescope.longitude_deg:+g}, which lies {hours:.1f} hours "
        f"of clock time from the timezone {telescope.timezone}; check both, as west is negative."
    ]


def check_future(history: History, now: float) -> list[str]:
    if not (later := [each for each in history if each.start > now]):
        return []
    last = max(later, key=lambda each: each.start)
    return [
        f"[files] past: it holds {counted(len(later), 'observation')} later than now, {iso(now)}, "
        f'up to "{last.request_id}" at {iso(last.start)}; all count, so check the dates, or --now.'
    ]


def check_requests(requests: Sequence[Request], telescope: Telescope) -> list[str]:
    doubts = _check_twins(requests)
    if bright := [r.id for r in requests if any(is_daylight(telescope, w) for w in r.windows)]:
        doubts.append(f"{listed(bright)}: a window is all daylight; if it is local, name its zone")
    return doubts


def check_goals(requests: Sequence[Request]) -> list[str]:
    """Called once the requests have their planets and windows from the other tables."""
    ids: dict[tuple[str, str], list[str]] = defaultdict(list)
    for each in requests:
        if each.goal and each.goal != each.goal_in_force and not each.inactive:
            ids[each.goal, each.goal_in_force].append(each.id)
    window = "a time window or a phase window"
    return [
        f"{listed(group)}: the goal {goal} needs {window if goal == 'continuous' else 'a period'}; "
        f"add one; until then the goal is {in_force}."
        for (goal, in_force), group in ids.items()
    ]


def _check_twins(requests: Sequence[Request]) -> list[str]:
    """Two requests for one star, where that looks like a mistake. Programs may share a star."""
    pairs: dict[str, list[str]] = defaultdict(list)
    for doubt, one, other in _twins([each for each in requests if not each.inactive]):
        pairs[doubt].append(f'"{one.id}" with "{other.id}"')
    return [f"{doubt}: {listed(each)}" for doubt, each in pairs.items()]


def separation_deg(one: _Place, other: _Place) -> float:
    """The angle between two positions. It is accurate only while they are near each other."""
    east_deg = math.remainder(one[0] - other[0], 360) * math.cos(math.radians(one[1]))
    return math.hypot(east_deg, one[1] - other[1])


def _twins(requests: Sequence[Request]) -> Iterator[tuple[str, Request, Request]]:
    """Each suspect pair of requests, after the words of its warning."""
    two_names = "one star has two requests under different names; use one name, or remove one"
    positions = catalog_positions(Catalog(tuple(requests)), _YEAR_2000).tolist()
    places = {each.id: place for each, place in zip(requests, positions, strict=True)}
    by_name: dict[str, Request] = {}
    by_wish: dict[tuple[object, ...], Request] = {}
    by_square: _Squares = {}
    for request in requests:
        keys = [name_key(name) for name in (request.name, *request.aliases)]
        first = next((by_name[key] for key in keys if key in by_name), request)
        by_name |= dict.fromkeys(keys, first)
        wish = tuple(value for key, value in vars(request).items() if key not in ("id", "notes"))
        if separation_deg(places[first.id], places[request.id]) > SAME_STAR_DEG:
            yield "one name has two positions; check them", first, request
        elif first.name != request.name:
            yield two_names, first, request
        elif (same := by_wish.setdefault(wish, request)) is not request:
            yield "two requests differ only in their id, and both are scheduled", same, request
        elif first is request and (near := _neighbour(request, places[request.id], by_square)):
            yield two_names, near, request


def _neighbour(request: Request, here: _Place, seen: _Squares) -> Request | None:
    """An earlier star at the same place. `seen` holds one for each small square of the sky."""
    # Two different stars may share a place if they are a binary, or are given in whole arcminutes.
    is_rough = all(round(angle * 60, 6) % 1 == 0 for angle in (request.ra_deg, request.dec_deg))
    if is_rough or _COMPONENT.search(request.name):
        return None
    ra_deg, dec_deg = here
    east_deg = ra_deg * math.cos(math.radians(dec_deg))
    x, y = (round(angle / (8 * _SAME_PLACE_DEG)) for angle in (east_deg, dec_deg))
    around = [seen[key] for key in product((x - 1, x, x + 1), (y - 1, y, y + 1)) if key in seen]
    seen.setdefault((x, y), (request, here))
    near = (each for each, place in around if separation_deg(place, here) < _SAME_PLACE_DEG)
    return next(near, None)
