"""What the telescope is doing now, from one night's visits and announcements.

A visit is *announced* when a script names it as next. Once its start has passed it is *presumed*
under way, since many observers report a visit only when it is over. It is *started* if a report
says so, and *exposed* once a frame has come. A visit that is under way in any of these senses
stays so until a report ends it, the dome closes, or it is clearly overdue.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from cadenced.domain import Air, Conditions, Queue, when_open
from cadenced.opportunities import opportunities_on
from cadenced.record._announcement import Announcement, Preceding
from cadenced.record._pointing import pointing_during, pointing_on
from cadenced.record._telescope import Detour, TelescopeState, VisitUnderWay
from cadenced.record._visit import RecordedVisit
from cadenced.telescope import Pointing

OVERDUE_S = 900.0
"""A visit that should have ended this long ago, and by its own length, is clearly overdue."""
_MOST_ANNOUNCEMENTS = 100


@dataclass(frozen=True)
class Present:
    queue: Queue
    night: date
    now: float
    visits: Sequence[RecordedVisit]
    announcements: Sequence[Announcement]
    """This night's announcements, in the order in which they were made."""
    conditions: Conditions
    air: Air
    closed_at: float
    """When the dome last closed."""
    is_allowed: Callable[[str], bool]
    """Whether a request may still be observed. An announcement ends if it may not."""

    @property
    def telescope(self) -> TelescopeState:
        """It is in a reported visit, or else in a presumed one, or else between visits."""
        announced = self.announced
        if visit := self.reported_under_way:
            stop = max(self.now, self.expected_stop(visit))
            first, last = (pointing_during(self.queue, self.visits, t) for t in (visit.start, stop))
            made = VisitUnderWay(visit.request_id, visit.start, stop, first, False, visit.counts)
            return TelescopeState(made, stop, last)
        if announced and (start := self.start_of(announced)) < self.now:
            stop, first = max(self.now, start + announced.length_s), self._on(announced, start)
            made = VisitUnderWay(announced.request_id, start, stop, first, True, False)
            return TelescopeState(made, stop, self._on(announced, stop))
        free_at = self.last_end if self.visits else None
        origin = pointing_during(self.queue, self.visits, self.last_end) if self.visits else None
        heading_for = announced if announced and self._departure(announced) <= self.now else None
        left_at = self._departure(heading_for) if heading_for else 0.0
        return TelescopeState(
            None, free_at, origin, announced, heading_for, left_at, self._detours(heading_for)
        )

    @cached_property
    def announced(self) -> Announcement | None:
        """The visit that the observer was told comes next, if nothing has said otherwise."""
        found = next(filter(self.follows_the_last_visit, reversed(self.announcements)), None)
        if found is None or found.request_id not in self.queue.index:
            return None
        if self.reported_under_way or self.is_interrupted(found.issued):
            return None
        start = self.start_of(found)
        if found.until and found.until <= start:
            # The script named something else before this visit could begin.
            return None
        is_in_time = start <= max(found.start, found.latest_start)
        is_overdue = self.is_overdue(start, start + found.length_s)
        return (
            found if is_in_time and not is_overdue and self.is_allowed(found.request_id) else None
        )

    def announcing(self, coming: Sequence[Announcement]) -> list[Announcement]:
        """The announcements, once a script has been published whose next visits are these.

        A current announcement that the new script repeats gets the new times. Any other ends now,
        and is kept only if the telescope may already have left for its star.
        """
        new, kept = self._in_order(coming), []
        for old in self.announcements:
            was_acted_on = self._has_left_for(old) or (old.was_first and old.start < self.now)
            is_waiting = old.until is None and not (old.was_first and was_acted_on)
            stands = old == self.announced or is_waiting
            if stands and (same := next((each for each in new if old.is_same(each)), None)):
                has_begun = old == self.announced and self.start_of(old) < self.now
                renewed = old._replace(was_first=True) if has_begun else same
                due = old.first_departure if old.first_departure < self.now else None
                renewed = renewed._replace(issued=old.issued, due_to_leave=due, until=None)
                new[new.index(same)] = renewed
            elif old.until or was_acted_on:
                kept.append(old._replace(until=old.until or self.now))
        return [*kept, *new][-_MOST_ANNOUNCEMENTS:]

    def start_of(self, announced: Announcement) -> float:
        """The announced start, or a later one if the visit before it ended late."""
        return max(announced.start, self.last_end + announced.gap_s - 1)

    def follows_the_last_visit(self, announced: Announcement) -> bool:
        """Whether the visit before it went as expected, and no other was begun in its place."""
        later = self.visits
        if after := announced.after:
            own = self._places.get(after.request_id, [])
            if len(own) <= after.number:
                return False
            if self._went_well(later[own[after.number]]) != after.went_well:
                return False
            later = later[own[after.number] + 1 :]
        return all((each.stop or math.inf) < announced.start - announced.gap_s for each in later)

    def is_interrupted(self, since: float) -> bool:
        return self.conditions == "closed" or self.closed_at > since

    def is_overdue(self, start: float, stop: float) -> bool:
        return self.now - stop > max(stop - start, OVERDUE_S)

    @cached_property
    def last_end(self) -> float:
        """When the last reported visit ended, or is taken to have."""
        if not self.visits:
            return -math.inf
        visit = self.visits[-1]
        if visit.stop or visit.outcome == "failed":
            return visit.stop or visit.start
        expected = self.expected_stop(visit)
        return expected if visit.counts else max(visit.start, min(expected, self.now))

    def expected_stop(self, visit: RecordedVisit) -> float:
        queue, last = self.queue, visit.reports[-1]
        if last.status == "started" and last.stop and visit.outcome == "started":
            return last.stop
        if visit.request_id not in queue.index or (visit.stop and not visit.is_unfinished):
            return visit.stop or visit.start
        row, start = np.array(queue.index[visit.request_id]), np.array(visit.start)
        sky = when_open(self.conditions)
        lengths = opportunities_on(queue, self.night, conditions=sky, air=self.air).lengths
        exposure_s = float(lengths.exposure_s(row, start))
        if visit.stop and visit.exposures_left:
            return visit.stop + visit.exposures_left * (queue.telescope.readout_s + exposure_s)
        began = visit.start if visit.stop else last.start
        return max(began + float(lengths.visit_s(row, start)), last.start + exposure_s)

    def _in_order(self, coming: Sequence[Announcement]) -> list[Announcement]:
        """The coming visits, each marked with the visit that it is to follow."""
        after = None
        if self.visits:
            key = self.visits[-1].request_id
            after = Preceding(key, len(self._places[key]) - 1, self._went_well(self.visits[-1]))
        found = []
        for each in coming:
            found.append(each._replace(after=after))
            after = Preceding(each.request_id, len(self._places.get(each.request_id, ())), True)
        return found

    def _departure(self, announced: Announcement) -> float:
        if announced.is_back_to_back:
            return self.last_end
        return max(self.last_end, announced.start - announced.gap_s)

    def _earliest_departure(self, announced: Announcement) -> float:
        """The observer may leave for a second visit when the first is over, however it went."""
        after = announced.after
        if announced.is_back_to_back and after and self.visits:
            own = self._places.get(after.request_id, [])
            if own[after.number :] == [len(self.visits) - 1]:
                return self.last_end
        return max(self.last_end, announced.first_departure)

    def _has_left_for(self, announced: Announcement) -> bool:
        """Whether the telescope may have left for it since the last reported visit."""
        return self._earliest_departure(announced) < (announced.until or self.now)

    def _detours(self, heading_for: Announcement | None) -> tuple[Detour, ...]:
        """Every star that the telescope may have left for since the last reported visit."""
        given_up = [
            each
            for each in self.announcements
            if each != self.announced and each.request_id in self.queue.index
            if self._has_left_for(each)
        ]
        # It may have left for the announced star before a later script put that visit off.
        if (announced := self.announced) and (heading_for or announced.due_to_leave):
            given_up.append(announced._replace(until=None))
        first = min(map(self._earliest_departure, given_up), default=0.0)
        ends = [(each, each.until or self.now) for each in given_up]
        return tuple(
            Detour(
                self._on(each, min(max(end, each.start), each.stop))._replace(time=end), end - first
            )
            for each, end in ends
        )

    def _on(self, announced: Announcement, time: float) -> Pointing:
        key, start, _, azimuth_deg, *_ = announced
        return pointing_on(self.queue, key, start, azimuth_deg, time)

    def _went_well(self, visit: RecordedVisit) -> bool:
        return visit.counts or visit is self.reported_under_way

    @cached_property
    def _places(self) -> dict[str, list[int]]:
        """By request, where its visits stand among the night's."""
        places: dict[str, list[int]] = {}
        for at, visit in enumerate(self.visits):
            places.setdefault(visit.request_id, []).append(at)
        return places

    @cached_property
    def reported_under_way(self) -> RecordedVisit | None:
        """The last visit, if its reports show that it is still going on."""
        if not (self.visits and (visit := self.visits[-1]).is_unfinished):
            return None
        heard = max(each.latest for each in visit.reports)
        # Each frame of a series is due after one exposure, and not only when the series ends.
        due = heard + (self.expected_stop(visit) - heard) / max(1, visit.exposures_left)
        # A frame that a closure cut short may end a little after that closure was reported.
        is_cut = self.is_interrupted(visit.reports[-1].start)
        return None if is_cut or self.is_overdue(heard, due) else visit
