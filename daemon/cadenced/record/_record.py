"""The one account of what was observed: every report, and the visits that they make."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Literal, NamedTuple

from cadenced.domain import History, Interval, Queue, Report
from cadenced.domain.names import Match, Matcher
from cadenced.record._frame_matcher import FrameMatcher
from cadenced.record._night import VisitFinder
from cadenced.record._remarks import remarks_on
from cadenced.record._visit import RecordedVisit

_Verb = Literal["retract", "assign", "accept", "comment", "disown"]
_Key = tuple[str, str]
"""A report's id and its status. The reports of one visit may share an id."""


class Correction(NamedTuple):
    """What a person has said of reports that were already there."""

    verb: _Verb
    keys: frozenset[_Key]
    value: str = ""
    """The request to which they are assigned, or the comment."""

    @classmethod
    def of(cls, verb: _Verb, reports: Iterable[Report], value: str = "") -> "Correction":
        return cls(verb, frozenset((each.id, each.status) for each in reports), value)


class Record:
    """Keeps every report and correction, and works out each night's visits from them.

    Its `queue` is the queue that it was given, with those visits as the history.
    """

    def __init__(self, queue: Queue) -> None:
        self._heard: list[Report] = []
        self._corrections: dict[str, Correction] = {}
        """The corrections, by the id of the command that made each."""
        self.edition = 0
        """A number that rises whenever the visits may have changed."""
        self._start_over(queue)

    def rebase(self, queue: Queue) -> None:
        """Apply everything heard so far to other requests, rules or past."""
        if _rules_of(queue) != self._rules:
            self._start_over(queue)
            return
        # With years in the record, it pays to work out only the nights that may have changed.
        old, before = self.queue, list(self._matched())
        self._take(replace(queue, history=old.history, past=()))
        changed = {each.id for each in {*old.requests} ^ {*queue.requests}}
        self._settle(
            {
                night
                for (night, was), (_, now) in zip(before, self._matched(), strict=True)
                if was != now or now in changed
            }
            | {night for each in self._corrections.values() for night in self._reassigned(each)}
        )

    def _matched(self) -> Iterator[tuple[date, str | None]]:
        """For each report, its night and the request that it is of."""
        for night, reports in self._reports.items():
            for each in reports.values():
                yield night, self.match(each).request_id

    def _reassigned(self, correction: Correction) -> set[date]:
        return self._nights_touched(correction) if correction.verb == "assign" else set()

    def _take(self, queue: Queue) -> None:
        self.queue = queue
        self.edition += 1
        self.matcher = Matcher(queue.requests)
        self._frames = FrameMatcher(queue.requests, self.matcher)
        self._finder = VisitFinder(queue)
        self._matches: dict[str, Match] = {}
        self._remarks: dict[object, list[str]] = {}

    def _start_over(self, queue: Queue) -> None:
        self._rules = _rules_of(queue)
        self._take(replace(queue, history=History(), past=()))
        self._reports: dict[date, dict[_Key, Report]] = defaultdict(dict)
        self._nights_of: dict[str, set[date]] = defaultdict(set)
        self._last_heard: dict[date, float] = {}
        self._visits: dict[date, list[RecordedVisit]] = {}
        self._unassigned: dict[date, list[Report]] = {}
        self._calibrations: dict[date, list[Report]] = {}
        self._settle({self._file(each) for each in (*_past_of(queue), *self._heard)})

    def add(self, reports: Sequence[Report]) -> None:
        self._heard += reports
        self._settle({self._file(each) for each in reports})

    @property
    def frame_files(self) -> frozenset[tuple[str, float]]:
        """Each file that has been heard of, with the time at which it was written."""
        return frozenset((r.frame.file, r.frame.written) for r in self._heard if r.frame)

    def correct(self, command_id: str, correction: Correction) -> None:
        self._corrections[command_id] = correction
        self._settle(self._nights_touched(correction))

    def withdraw(self, command_id: str) -> None:
        """Undo the correction that this command made, if it made one."""
        if correction := self._corrections.pop(command_id, None):
            self._settle(self._nights_touched(correction))

    @property
    def nights(self) -> list[date]:
        """The nights that have a visit, in order."""
        return sorted(self._visits)

    @property
    def visits_by_night(self) -> Mapping[date, Sequence[RecordedVisit]]:
        """A copy, which later reports leave as it is."""
        return dict(self._visits)

    @property
    def calibrations_by_night(self) -> Mapping[date, Sequence[Report]]:
        """A copy, which later reports leave as it is."""
        return dict(self._calibrations)

    @property
    def unassigned(self) -> list[Report]:
        """The frames that count for no request, in time order."""
        return [each for night in sorted(self._unassigned) for each in self._unassigned[night]]

    def on(self, night: date) -> Sequence[RecordedVisit]:
        """The night's visits in time order, whether or not they count."""
        return self._visits.get(night, ())

    def last_heard(self, night: date) -> float:
        """When the latest report of the night came."""
        return self._last_heard.get(night, 0.0)

    def visits_with(self, observation_id: str) -> list[RecordedVisit]:
        """The visits that have a report with this id, unless it was taken back."""
        return [
            visit
            for night in sorted(self._nights_of.get(observation_id, ()))
            for visit in self.on(night)
            if any(each.id == observation_id for each in visit.reports)
        ]

    def reports_with(self, observation_id: str) -> list[Report]:
        """The reports with this id that were not taken back, those of calibrations included."""
        nights = sorted(self._nights_of.get(observation_id, ()))
        reports = (each for night in nights for each in self._standing(self._reports[night]))
        return [each for each in reports if each.id == observation_id]

    def preview(self, night: date, *changes: Report | Correction) -> list[RecordedVisit]:
        """The night's visits as they would be after the changes. Nothing is changed."""
        reports = dict(self._reports.get(night, {}))
        for each in changes:
            if isinstance(each, Report):
                _put(reports, each)
        more = [each for each in changes if isinstance(each, Correction)]
        standing = self._standing(reports, more)
        return self._finder.on(night, (r for r in standing if not self.is_calibration(r)))

    def match(self, report: Report) -> Match:
        """The request that a report is of."""
        if report.frame is None:
            if report.request_id in self.queue.index:
                return Match((report.request_id,))
            return self.matcher.match(request_id=report.request_id)
        if report.id not in self._nights_of:
            return self._frames.match(report.frame, report.start)
        if report.id not in self._matches:
            self._matches[report.id] = self._frames.match(report.frame, report.start)
        return self._matches[report.id]

    def resolved(self, request_id: str) -> str:
        """The present id of the request that was named; as given, if there is none."""
        return self.match(Report("", request_id, 0.0)).request_id or request_id

    def name_of(self, request_id: str) -> str:
        """The star's name, or the id itself if no request has it."""
        known = request_id in self.queue.index
        return self.queue.request(request_id).name if known else request_id

    def is_calibration(self, report: Report) -> bool:
        """If a request has the calibration's name as its id, the report is of that request."""
        rule, key = self.queue.telescope.calibration, report.request_id
        return bool(rule and key == rule.name and key not in self.queue.index)

    def calibrated(self, night: date) -> Interval | None:
        """The night's latest calibration that was begun, and has not failed."""
        by_id: dict[str, Report] = {}
        for each in self._calibrations.get(night, ()):
            held = by_id.get(each.id)
            if held is None or each.status != "started" or each.start > held.start:
                by_id[each.id] = each
        made = [each for each in by_id.values() if each.status != "failed"]
        if not (made and (rule := self.queue.telescope.calibration)):
            return None
        last = max(made, key=lambda each: each.start)
        return Interval(last.start, last.stop or last.start + rule.duration_s)

    def remarks(self, visits: Iterable[RecordedVisit]) -> Iterator[tuple[RecordedVisit, list[str]]]:
        """Each of one night's visits that cannot be right, with what is wrong."""
        before = None
        for visit in visits:
            key = visit[:5], len(visit.reports), before and before[:4]
            if key not in self._remarks:
                self._remarks[key] = remarks_on(self.queue, visit, before)
            if visit.request_id and self._remarks[key]:
                yield visit, self._remarks[key]
            before = visit if visit.counts else before

    def _file(self, report: Report) -> date:
        night = self.queue.telescope.night_of(report.start)
        _put(self._reports[night], report)
        self._nights_of[report.id].add(night)
        self._last_heard[night] = max(report.received, self.last_heard(night))
        return night

    def _nights_touched(self, correction: Correction) -> set[date]:
        return {night for key, _ in correction.keys for night in self._nights_of.get(key, ())}

    def _standing(
        self, reports: dict[_Key, Report], more: Sequence[Correction] = ()
    ) -> Iterator[Report]:
        """The reports as corrected, each with the present id of its request."""
        corrections = defaultdict(list)
        for correction in (*self._corrections.values(), *more):
            for key in correction.keys & reports.keys():
                corrections[key].append(correction)
        for key, report in reports.items():
            if not self.is_calibration(report):
                found = self.match(report).request_id or ("" if report.frame else report.request_id)
                report = report if found == report.request_id else report._replace(request_id=found)
            if corrected := self._corrected(report, corrections.get(key, ())):
                yield corrected

    def _corrected(self, report: Report, corrections: Iterable[Correction]) -> Report | None:
        for verb, _, value in corrections:
            match verb:
                case "retract":
                    return None
                case "disown" if not report.request_id:
                    return None
                case "assign":
                    report = report._replace(request_id=self.resolved(value))
                case "accept":
                    report = report._replace(is_accepted=True)
                case "comment":
                    report = report._replace(
                        comment="; ".join(filter(None, [report.comment, value]))
                    )
        return report

    def _settle(self, nights: set[date]) -> None:
        """Work out these nights' visits again, and bring the history into line."""
        self.edition += bool(nights)
        old, new = [visit for night in nights for visit in self._visits.pop(night, ())], []
        for night in nights:
            standing = list(self._standing(self._reports[night]))
            self._calibrations[night] = list(filter(self.is_calibration, standing))
            self._unassigned.pop(night, None)
            if strays := [each for each in standing if not each.request_id]:
                self._unassigned[night] = sorted(strays, key=lambda each: each.start)
            reports = (each for each in standing if not self.is_calibration(each))
            if visits := self._finder.on(night, reports):
                self._visits[night] = visits
                new += visits
        before, after = (
            {(each.observation, each.counts) for each in visits if each.is_charged}
            for visits in (old, new)
        )
        if before != after:
            history = self.queue.history.less(each for each, _ in before - after).plus(
                (each for each, counts in after - before if counts),
                (each for each, counts in after - before if not counts),
            )
            self.queue = replace(self.queue, history=history)


def with_past(queue: Queue, reports: Sequence[Report]) -> tuple[Queue, Record]:
    """The queue with these reports as its past, and the record that made its history from them."""
    record = Record(replace(queue, history=History(), past=tuple(reports)))
    return replace(record.queue, past=tuple(reports)), record


def _rules_of(queue: Queue) -> object:
    """All but the requests that decides which visits the reports make."""
    return queue.telescope, queue.weather, queue.least_share, queue.past, queue.history


def _past_of(queue: Queue) -> Iterable[Report]:
    """The queue's past reports. If it has only a history, each visit there becomes a report."""
    if queue.past:
        return queue.past
    uncounted = (visit for own in queue.history.uncounted.values() for visit in own)
    return [
        *(
            Report(f"past-{key}-{a}", key, a, b, is_row=True, is_accepted=True)
            for key, _, a, b in queue.history
        ),
        *(Report(f"past-{key}-{a}", key, a, b, "failed") for key, _, a, b in uncounted),
    ]


def _put(reports: dict[_Key, Report], report: Report) -> None:
    """File a report. A later copy, such as a reduced frame, adds only its `snr` and comment."""
    if report.stop == report.start and report.status != "failed":
        report = report._replace(stop=None)  # It says nothing of the visit's length.
    held = reports.setdefault((report.id, report.status), report)
    reports[report.id, report.status] = held._replace(
        snr=held.snr if report.snr is None else report.snr, comment=report.comment or held.comment
    )
