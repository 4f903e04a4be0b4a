"""From the reports of one night to its visits, in whatever order the reports came.

A report is a *frame*, a *row* of a past table, or a *word*, which a person or their program sent.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache

from cadenced.domain import Interval, Queue, Report, Request
from cadenced.record._series import LONGEST_PAUSE_S, ROUNDING_S, Series, SeriesRule
from cadenced.record._visit import RecordedVisit, verdict

_REMEMBERED = 1000
_UNKNOWN = Request(id="?", name="?", ra_deg=0, dec_deg=0, exposure_s=1)
"""Stands in for a request that does not exist yet, whose reports join only where they overlap."""


@dataclass(eq=False)
class _Group:
    """Reports that are taken to be of one visit."""

    start: float
    end: float
    """The stop, or else the one that can be expected."""
    frames: list[Series] = field(default_factory=list)
    others: list[Series] = field(default_factory=list)
    """The series made of words and rows, which say that the visit was completed."""
    marks: list[Report] = field(default_factory=list)
    """The reports that it started or failed."""

    @property
    def reports(self) -> list[Report]:
        completed = (report for each in (*self.frames, *self.others) for report in each.reports)
        return sorted((*self.marks, *completed), key=lambda each: each.start)

    @property
    def exposed(self) -> float:
        """What its frames or its rows hold, in exposures of the requested length."""
        return max(sum(each.exposed for each in source) for source in (self.frames, self.others))

    def overlaps(self, other: "_Group") -> bool:
        """A person's times are rough, so the two must share half of the shorter."""
        shared_s = min(self.end, other.end) - max(self.start, other.start)
        return shared_s > max(0.0, min(self.end - self.start, other.end - other.start) / 2)


class VisitFinder:
    """Works out a night's visits, under one queue's requests and rules.

    A new report seldom changes the visits of another request, so the latest are remembered.
    """

    def __init__(self, queue: Queue) -> None:
        self._queue = queue
        self._of_one_request = lru_cache(_REMEMBERED)(self._find)

    def on(self, night: date, reports: Iterable[Report]) -> list[RecordedVisit]:
        """Each report must have its request's present id. The visits are in time order."""
        in_order = sorted(reports, key=lambda each: each.start)
        by_request: dict[str, list[Report]] = defaultdict(list)
        for report in in_order:
            by_request[report.request_id].append(report)
        visits = [
            RecordedVisit("", night, each.start, each.stop, "unassigned", "", (each,))
            for each in by_request.pop("", ())
        ]
        for key, own in by_request.items():
            strangers = tuple(
                Interval(each.start, each.latest)
                for each in (in_order if own[1:] else ())
                if each.request_id != key
                if own[0].start - ROUNDING_S <= each.start <= own[-1].start + ROUNDING_S
            )
            visits += self._of_one_request(night, tuple(own), strangers)
        return sorted(visits, key=lambda visit: (visit.start, visit.stop or 0))

    def _find(
        self, night: date, own: Sequence[Report], strangers: Sequence[Interval]
    ) -> tuple[RecordedVisit, ...]:
        return tuple(_OneRequest(self._queue, own, strangers).visits(night))


class _OneRequest:
    """Joins what the frames show of one request's visits with what was said of them."""

    def __init__(self, queue: Queue, own: Sequence[Report], strangers: Sequence[Interval]) -> None:
        """`strangers` are the times of the reports of other stars that lie among its `own`."""
        key, self._queue, self._own = own[0].request_id, queue, own
        self._request = queue.request(key) if key in queue.index else None
        self._strangers = strangers
        failures = [Interval(each.latest, each.latest) for each in own if each.status == "failed"]
        self._rule = SeriesRule(self._request or _UNKNOWN, queue, [*strangers, *failures])
        self._groups: list[_Group] = []

    def visits(self, night: date) -> Iterator[RecordedVisit]:
        rule, own = self._rule, self._own
        complete = [each for each in own if each.status == "complete"]
        frames = sorted((each for each in complete if each.frame), key=lambda each: each.latest)
        self._groups = [_Group(s.start, rule.end(s), frames=[s]) for s in rule.series_of(frames)]
        said = rule.series_of(each for each in complete if not each.frame)
        # The frames give the visits. Each word then joins the frames that it is about, if any.
        words = [_Group(each.start, rule.end(each), others=[each]) for each in said]
        words += [self._failure(each) for each in own if each.status == "failed"]
        late = [word for word in words if not self._join_overlapping(word)]
        for word in sorted(late, key=lambda each: each.start):
            if not self._join_overlapping(word):
                self._merge(word, self._frames_meant_by(word))
        for report in reversed(own):
            if report.status == "started":
                self._join_start(report)
        return (self._visit(night, group) for group in self._groups)

    def _failure(self, report: Report) -> _Group:
        """A failure that gives no stop is taken to have ended by the time it was reported."""
        asked_s = self._queue.telescope.visit_s(self._request or _UNKNOWN)
        end = report.stop or max(report.start, min(report.received, report.start + asked_s))
        return _Group(report.start, end, marks=[report])

    def _join_overlapping(self, word: _Group) -> bool:
        """Merge the word with each group that it overlaps, and say whether there was any."""
        if same := list(filter(word.overlaps, self._groups)):
            self._merge(word, same)
        return bool(same)

    def _frames_meant_by(self, word: _Group) -> list[_Group]:
        """A word that overlaps nothing may be a late report of the frames just before it."""
        before = (each for each in self._groups if each.start < word.end)
        last = max(before, key=lambda each: each.start, default=None)
        if last is None or last.others or last.marks or not self._is_next(last.end, word.start):
            return []
        series = last.frames[-1]
        # If the word's own times lie after the frames, it may be about a second try at the star.
        is_restarted = not self._rule.has_room(series) and any(
            each.status == "started" and last.end <= each.start < word.end for each in self._own
        )
        has_own_times = last.end <= word.start < word.end
        is_another_try = has_own_times and (word.marks or series.was_stopped or is_restarted)
        return [] if is_another_try else [last]

    def _merge(self, new: _Group, same: Sequence[_Group]) -> None:
        for each in same:
            self._groups.remove(each)
            new.start, new.end = min(new.start, each.start), max(new.end, each.end)
            new.frames += each.frames
            new.others += each.others
            new.marks += each.marks
        self._groups.append(new)

    def _join_start(self, report: Report) -> None:
        """A start belongs to the visit that it falls in or leads to, or to an unfinished series."""
        groups = sorted(self._groups, key=lambda each: each.start)
        is_before = [
            each.end <= report.start + ROUNDING_S and each.start < report.start - ROUNDING_S
            for each in groups
        ]
        after = [each for each, before in zip(groups, is_before, strict=True) if not before]
        found = next((g for g in after if any(r.id == report.id for r in g.reports)), None)
        if found is None and after and self._is_next(report.start, after[0].start):
            found = after[0]
        if found is None and any(is_before):
            last = groups[sum(is_before) - 1]
            series = next(reversed(last.frames or last.others), None)
            if series and self._rule.has_room(series):
                found = last if self._rule.goes_on_at(series, report.start) else None
        if found is None:
            self._groups.append(found := _Group(report.start, report.start))
        found.marks.append(report)

    def _is_next(self, earlier: float, later: float) -> bool:
        """Whether little time passed between the two moments, and no other star was visited."""
        between = (each for each in self._strangers if earlier < each.start < later)
        return later - earlier <= LONGEST_PAUSE_S and not any(between)

    def _visit(self, night: date, group: _Group) -> RecordedVisit:
        request, reports = self._request, group.reports
        # The pieces of a continuous series count together, however long the break between them.
        pieces = self._groups if request and request.is_one_series else [group]
        exposed = sum(each.exposed for each in pieces)
        outcome, reason = verdict(reports, exposed, request, self._queue)
        start, stop, left = group.start, group.end, 0
        last = max(group.frames, key=lambda each: each.start, default=None)
        is_spoken_for = group.others or any(each.status == "failed" for each in group.marks)
        if last and request and self._rule.has_room(last):
            left = 0 if is_spoken_for or last.was_stopped else request.n_exp - last.exposures
        elif last:
            # Frames know their times better than a person does.
            start, stop = min(each.start for each in group.frames), self._rule.end(last)
        else:
            start = reports[0].start
        completed = sum(len(each.reports) for each in group.others)
        is_timed = completed > 1 or any(r.stop and r.status != "started" for r in reports)
        key = reports[0].request_id
        return RecordedVisit(
            key, night, start, stop if is_timed else None, outcome, reason, tuple(reports), left
        )
