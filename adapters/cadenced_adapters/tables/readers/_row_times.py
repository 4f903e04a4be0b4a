"""A row's times: whole timestamps, or times of day on the row's date."""

import re
from functools import partial

from cadenced.domain import DAY_S, Interval, Telescope, iso
from cadenced_adapters.tables._findings import CellError, quoted
from cadenced_adapters.tables.cells._times import Moment, TimeOfDay, is_time_of_day, time_of_day
from cadenced_adapters.tables.cells._zones import is_utc, zone_named
from cadenced_adapters.tables.header._layout import Column
from cadenced_adapters.tables.header._table import Row

START = Column("start", "time", ("start time", "begin"), True, hint="start|begin|from")
STOP = Column("stop", "time", ("end", "end time", "stop time"), True, hint="stop|end|until|^to$")
DATE = Column("date", "time", ("night",), hint="date|night|evening")
TIMEZONE = Column("timezone", "text", ("zone", "tz"), default="UTC", hint="zone|offset")

_ENDS = ("start", "stop")
_KECK_NOTE = 'Date is read as the local evening; if it is the UT date, set schedule_date = "ut".'
# Keck's schedule writes 05:50 - 10:28 ( 50%).
_RANGE = re.compile(r"(\d\d?:\d\d[^-]*?) *(?:-|to) *(\d\d?:\d\d.*?) *(?:\( *[\d.]+ ?%\))?")
_BETWEEN_TIMES = re.compile(r"""[;|]|,(?= *['"]?(?:\d{4}[-/]|\d\d?[-/. ]\w+[-/. ]\d))""")


def instant(row: Row, key: str, telescope: Telescope) -> float | None:
    """The time in one column. A time of day alone is on the row's date."""

    def parse(text: str) -> float:
        if "date" in row.table.headings and is_time_of_day(text):
            return _on_date(row, _clock(row, key, text), telescope).unix
        is_evening = key == "date" and row.table.source.files.schedule_date == "local-evening"
        if is_evening and (moment := row.moment(key, text)).seconds is None:
            return telescope.noon(moment.day) + DAY_S / 2
        return _unix(row, key, text)

    return row.read(key, parse, needed=True)


def interval(row: Row, telescope: Telescope) -> Interval | None:
    """From the row's `start` to its `stop`. A stop earlier on the clock is the next day's."""
    if "date" in row.table.headings and is_time_of_day(row.cell("start")):
        first, last = (row.read(key, partial(_clock, row, key)) for key in _ENDS)
        times = (
            first and last and row.read("start", lambda _: _between(row, first, last, telescope))
        )
        return ordered(row, *times) if times else None
    start, stop = (row.read(key, partial(_unix, row, key)) for key in _ENDS)
    return None if start is None or stop is None else ordered(row, start, stop)


def range_of_times(row: Row, key: str, telescope: Telescope, *, is_keck: bool) -> Interval | None:
    """From a cell that holds both times of day."""

    def parse(text: str) -> Interval:
        if not (ends := _RANGE.fullmatch(text[:100])):
            raise CellError("write two times of day, as in 05:50 - 10:28")
        first, last = (_clock(row, key, each) for each in ends.groups())
        first = first._replace(zone=first.zone or last.zone)
        if (times := _between(row, first, last, telescope, is_keck=is_keck)).length_s <= 0:
            raise CellError("the two times must differ")
        return times

    return row.read(key, parse)


def listed_intervals(row: Row) -> tuple[Interval, ...]:
    """From a `start` and a `stop` that may each hold a list of times."""
    if all(map(row.is_blank, _ENDS)) or not row.table.headings.keys() >= {*_ENDS}:
        return ()
    starts, stops = (row.read(key, partial(_list, row, key), needed=True) for key in _ENDS)
    if starts is None or stops is None:
        return ()
    if len(starts) != len(stops):
        row.reject("stop", "give one stop for each start")
        return ()
    return tuple(filter(None, (ordered(row, *pair) for pair in zip(starts, stops, strict=True))))


def ordered(row: Row, start: float, stop: float) -> Interval | None:
    if stop <= start:
        row.reject("stop", "it must come after the start")
        return None
    return Interval(start, stop)


def _list(row: Row, key: str, text: str) -> list[float]:
    items = (each.strip("'\" ") for each in _BETWEEN_TIMES.split(text.strip("[]")))
    return [_unix(row, key, each) for each in items if each]


def _unix(row: Row, key: str, text: str) -> float:
    if (moment := row.moment(key, text)).seconds is None:
        zone = "UTC" if is_utc(moment.zone) else "in its zone"
        row.doubt(
            key, f"a date with no time was read as 00:00 {zone}; add the time to fix its night"
        )
    return moment.unix


def _clock(row: Row, key: str, text: str) -> TimeOfDay:
    clock = time_of_day(text, row.table.source.site_zone)
    return clock._replace(zone=clock.zone or row.zone(key))


def _between(
    row: Row, first: TimeOfDay, last: TimeOfDay, telescope: Telescope, *, is_keck: bool = False
) -> Interval:
    start = _on_date(row, first, telescope, is_keck=is_keck)
    stop = Moment(start.day, last.seconds, last.zone or first.zone)
    return Interval(start.unix, stop.shifted(int(stop.unix < start.unix)).unix)


def _on_date(row: Row, clock: TimeOfDay, telescope: Telescope, *, is_keck: bool = False) -> Moment:
    """Put a time of day on the row's date, which may be its own date or the night's evening.

    `schedule_date` or a zone in the heading says which. Without either, Keck's schedule is read
    as the evening, and any other table as written, with a warning if the two readings differ.
    """
    if (dated := row.read("date", lambda text: row.moment("date", text), needed=True)) is None:
        raise CellError("a time of day needs its date")
    as_written = Moment(dated.day, *clock)
    in_night = as_written.shifted((dated.day - telescope.night_of(as_written.unix)).days)
    told, zone = row.table.source.files.schedule_date, zone_named(row.unit("date"), telescope.zone)
    # A zone in the heading decides only for UT times. Beside local times, a local date could be
    # that of the evening or of the morning.
    said = zone and is_utc(clock.zone) and ("ut" if is_utc(zone) else "local-evening")
    if told and said and told != said:
        heading = quoted(row.heading("date"))
        raise CellError(f'the heading {heading} and schedule_date = "{told}" disagree; change one')
    if is_keck and not (told or said):
        row.table.note(_KECK_NOTE)
        return in_night
    if not (told or said) and in_night != as_written:
        row.warn(
            f"{row.heading('date')} was read as the date of the clock time, giving "
            f"{iso(as_written.unix)}, but if it names the local evening, as in Keck's schedule, "
            f"the time is {iso(in_night.unix)}; "
            'set schedule_date = "ut" or "local-evening" in [files]',
            topic="schedule_date",
        )
    return in_night if (told or said) == "local-evening" else as_written
