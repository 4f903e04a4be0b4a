"""From a situation to a script."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from cadenced.domain import Budget, Observation, Stopwatch, Telescope, joined, unix, utc
from cadenced.night import Tour, Visit, order_night
from cadenced.opportunities import Opportunities
from cadenced.record import Announcement
from cadenced.service.messages.documents import (
    Backup,
    Done,
    Dropped,
    FixedBlock,
    NextDocument,
    ScriptDocument,
    ScriptVisit,
)
from cadenced.service.solving.series import exposures_in
from cadenced.service.solving.situation import Situation
from cadenced.service.solving.waits import waits_in
from cadenced.telescope import Pointing, mount_of

_MOST_BACKUPS = 20
_IDLE_S = 30.0
"""A longer wait before a visit is no longer part of getting there."""


def write_script(
    situation: Situation, budget: Budget, method: Literal["search", "milp"] = "search"
) -> ScriptDocument:
    """Order the rest of the night. The caller gives the script its revision and cause."""
    stopwatch, queue, night = Stopwatch(budget), situation.queue, situation.night
    tour = Tour((), {})
    if situation.conditions != "closed":
        tour = _tour(situation, budget, method)
    under_way = situation.telescope.under_way
    reasons = ((r.id, situation.barred.get(r.id) or tour.dropped.get(r.id)) for r in situation.due)
    return ScriptDocument(
        night=night,
        revision=0,
        cause="",
        conditions=situation.conditions,
        issued=utc(situation.now),
        visits=(
            *_under_way(situation),
            *_scripted(situation, tour.visits, situation.opportunities),
        ),
        backups=tuple(_backups(situation, tour)),
        dropped=tuple(Dropped(request_id=key, reason=reason) for key, reason in reasons if reason),
        done=tuple(
            Done(request_id=key, name=queue.request(key).name, start=utc(start), stop=utc(stop))
            for key, _, start, stop in queue.visits_on(night)
            if stop and not (under_way and (key, start) == under_way[:2])
        ),
        blocks=tuple(
            FixedBlock(name=name, start=utc(start), stop=utc(stop))
            for name, start, stop in queue.blocks
            if night in (queue.telescope.night_of(start), queue.telescope.night_of(stop))
        ),
        calibrations=tuple(
            FixedBlock(name=rule.name, start=utc(start), stop=utc(stop))
            for start, stop in tour.calibrations
            if (rule := queue.telescope.calibration)
        ),
        waits=tuple(waits_in(situation, tour)),
        wind_from_deg=situation.wind_from_deg,
        solve_seconds=round(stopwatch.elapsed_s, 3),
    )


def _tour(situation: Situation, budget: Budget, method: Literal["search", "milp"]) -> Tour:
    """Its first visit can be reached from every place at which the telescope may be."""
    problem, solver = situation.problem(), situation.queue.settings.solver
    tour = order_night(problem, budget, method=method, solver=solver)
    mount = problem.opportunities.mount
    while tour.visits and not situation.pointing:
        key, start, _, azimuth_deg, elevation_deg, slew_s = tour.visits[0]
        goal = Pointing(start, elevation_deg, azimuth_deg)
        if not (late_s := situation.telescope.lateness_s(mount, key, goal, situation.now)):
            break
        origin = problem.origin or goal
        origin = origin._replace(time=math.ceil(start + late_s - mount.gap_s(slew_s)))
        problem = replace(problem, origin=origin, previous=tour.visits, is_under_way=True)
        tour = order_night(problem, replace(budget, effort=0))
    return tour


def announced_in(script: ScriptDocument, telescope: Telescope, now: float) -> list[Announcement]:
    """Those of its first two visits that no report shows to have started."""
    mount, found, free = mount_of(telescope), [], None
    for visit in script.visits[:2]:
        start, stop = unix(visit.start), unix(visit.stop)
        before = [c for c in script.calibrations if (free or 0) <= unix(c.start) < start]
        busy_s = telescope.readout_s + sum(unix(c.stop) - unix(c.start) for c in before)
        gap_s = mount.gap_s(max(visit.slew_s, busy_s))
        latest = unix(visit.latest_start or visit.start)
        each = Announcement(visit.request_id, start, stop, visit.azimuth_deg, latest, gap_s, now)
        if not visit.in_progress:
            is_prompt = free is not None and start - gap_s < free + _IDLE_S
            found.append(each._replace(was_first=free is None, is_back_to_back=is_prompt))
        free = stop
    return found


def to_be_made(script: ScriptDocument) -> list[Observation]:
    """The script's visits, as the history will have them if it is followed."""
    if script.night is None:
        return []
    return [
        Observation(v.request_id, script.night, unix(v.start), unix(v.stop)) for v in script.visits
    ]


def next_in(script: ScriptDocument) -> NextDocument:
    visit = script.next_visit
    fields = visit.model_dump(exclude={"slew_s", "in_progress"}) if visit else {}
    before = (each for each in script.calibrations if visit and each.start < visit.start)
    return NextDocument(
        night=script.night,
        revision=script.revision,
        conditions=script.conditions,
        calibration=next(before, None),
        **fields,
    )


def _scripted(
    situation: Situation, visits: Sequence[Visit], table: Opportunities
) -> Iterator[ScriptVisit]:
    rows = np.array([situation.queue.index[each.request_id] for each in visits], dtype=np.int64)
    starts = np.array([each.start for each in visits])
    exposures_s, airmasses = table.lengths.exposure_s(rows, starts), table.sky.airmass(rows, starts)
    for each in zip(visits, exposures_s.tolist(), airmasses.tolist(), strict=True):
        yield _script_visit(situation, table, *each)


def _script_visit(
    situation: Situation, table: Opportunities, visit: Visit, exposure_s: float, airmass: float
) -> ScriptVisit:
    request = situation.queue.request(visit.request_id)
    row, start = situation.queue.index[request.id], visit.start
    track = table.track_at(row, start, visit.azimuth_deg)
    latest = [start, visit.stop]
    if track is not None:
        latest = [table.tracks.closes[track], max(visit.stop, table.tracks.ends[track])]
    cap_s, n_exp = None, request.n_exp
    if request.is_one_series:
        n_exp = min(n_exp, max(1, exposures_in(situation.queue, exposure_s, visit.stop - start)))
    if request.is_metered and request.max_exposure_s:
        room_s = (latest[1] - start - table.sky.telescope.series_s(n_exp, 0.0)) / n_exp
        cap_s = min(request.max_exposure_s, max(math.floor(room_s), round(exposure_s, 3)))
    ra_deg, dec_deg = table.sky.icrs_deg[row].tolist()
    return ScriptVisit(
        request_id=request.id,
        name=request.name,
        start=utc(start),
        stop=utc(visit.stop),
        azimuth_deg=round(visit.azimuth_deg, 3),
        elevation_deg=round(visit.elevation_deg, 3),
        program=request.program,
        exposure_s=round(exposure_s, 3),
        max_exposure_s=cap_s,
        n_exp=n_exp,
        slew_s=round(visit.slew_s, 1),
        latest_start=utc(max(start, math.floor(latest[0]))),
        latest_stop=utc(max(visit.stop, math.floor(latest[1]))),
        ra_deg=round(ra_deg, 7),
        dec_deg=round(dec_deg, 7),
        airmass=round(airmass, 3),
        notes=request.notes,
        settings=dict(request.settings),
        extra=situation.is_extra(request),
    )


def _under_way(situation: Situation) -> Iterator[ScriptVisit]:
    if (made := situation.telescope.under_way) and made.request_id in situation.queue.index:
        assert made.pointing is not None
        _, elevation_deg, azimuth_deg = made.pointing
        visit = Visit(made.request_id, made.start, made.stop, azimuth_deg, elevation_deg)
        state = {"presumed": made.is_presumed, "in_progress": not made.is_presumed}
        [scripted] = _scripted(situation, [visit], situation.whole_night)
        yield scripted.model_copy(update=state)


def _backups(situation: Situation, tour: Tour) -> Iterator[Backup]:
    for request in map(situation.queue.request, tour.spare[:_MOST_BACKUPS]):
        tracks = situation.opportunities.tracks.extents.of(situation.queue.index[request.id])
        start, stop = map(utc, joined(tracks)[0])
        yield Backup(request_id=request.id, name=request.name, start=start, stop=stop)
