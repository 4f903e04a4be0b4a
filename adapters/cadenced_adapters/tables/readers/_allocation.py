"""The queue's time: intervals, or an observatory's schedule by date."""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from fractions import Fraction

from cadenced.domain import DAY_S, Interval, Telescope, iso, joined
from cadenced.domain.words import listed
from cadenced.opportunities import daylight_in
from cadenced.sky import part_of_night, twilights
from cadenced_adapters.tables._findings import CellError, Findings, quoted
from cadenced_adapters.tables.cells._numbers import amount_in, flag, in_units
from cadenced_adapters.tables.cells._zones import is_utc, zone_named
from cadenced_adapters.tables.formats._source import Source
from cadenced_adapters.tables.header._layout import Column, Layout, column_name, squeezed
from cadenced_adapters.tables.header._search import Kind, read_table
from cadenced_adapters.tables.header._table import Row, Table
from cadenced_adapters.tables.readers import _row_times
from cadenced_adapters.tables.readers._row_times import DATE, START, STOP, TIMEZONE

_LONGEST_ROW_DAYS = 400
_NON_QUEUE = re.compile(r"\b(non|not( in)?( the)?)[ _-]?queue", re.IGNORECASE)
_REMARKS = (
    Column("queue", "flag", default="yes", hint="queue|use|include|active"),
    Column("TelNr", "text"),
    Column("instrument", "text"),
    TIMEZONE,
)
_HARMLESS = (
    "proj(code|ect)|program(me)?(code|id)?|semid|fractionofnight|length|duration|hours|dark|moon"
    "|account|pi|principal|institution|observers?|location|notes?|comments?|(week)?day"
)
_TIME_RANGE = Column("time", "time", ("times",), required=True)
_STRICT = "date, night, queue"
_INTERVALS = Layout((START, STOP, DATE, *_REMARKS), harmless=_HARMLESS, strict=_STRICT)
_RANGES = Layout(
    (replace(DATE, required=True), _TIME_RANGE, *_REMARKS),
    harmless=_HARMLESS,
    name="schedule",
    strict=_STRICT,
)
ALLOCATION = Kind("allocation", [_INTERVALS, _RANGES], max_rows=20_000)


def read_allocation(source: Source, telescope: Telescope) -> list[Interval]:
    table = read_table(source, ALLOCATION)
    rows = []
    for row in table.rows:
        if row.read("queue", _is_queue) is False:
            row.leave_out("it is marked as non-queue")
        elif interval := _interval(row, telescope):
            _check_darkness(row, interval, telescope)
            rows.append((interval, row))
            night = str(telescope.night_of(interval.start))
            table.as_read.show(start=iso(interval.start), stop=iso(interval.stop), night=night)
    if not table.rows:
        table.warn("there is no row, so no time to schedule")
    _warn_of_other_instruments(table, [row for _, row in rows])
    _warn_of_non_queue_remarks(table, [row for _, row in rows])
    _warn_of_overlaps(rows)
    return joined((interval for interval, row in rows if not row.failed), touching=False)


def whole_nights(
    nights: Iterable[date], telescope: Telescope, findings: Findings
) -> list[Interval]:
    dark = {night: twilights(telescope, night) for night in nights}
    findings.warnings += [
        f"[files] nights: the night of {night} never gets dark at this site."
        for night, interval in dark.items()
        if interval is None
    ]
    return [interval for interval in dark.values() if interval]


def _is_queue(text: str) -> bool:
    """A flag, or words such as "in queue" and "Non-Queue-RM", as in Keck's notes."""
    return not _NON_QUEUE.search(text) and (text in ("queue", "in queue") or flag(text))


def _interval(row: Row, telescope: Telescope) -> Interval | None:
    if row.table.layout is _RANGES:
        is_keck = "TelNr" in row.table.headings or "projcode" in map(
            squeezed, row.table.as_read.unread
        )
        return _row_times.range_of_times(row, "time", telescope, is_keck=is_keck)
    # A Date column beside full timestamps is only a label.
    has_times = ":" in row.cell("start") + row.cell("stop") or "time" in squeezed(
        row.heading("start")
    )
    if has_times or "date" not in row.table.headings:
        return _row_times.interval(row, telescope)
    if (zone := zone_named(row.unit("date"), telescope.zone)) and is_utc(zone):
        row.reject("date", "times of day go with a UT date, and fractions with the local evening's")
        return None
    return _from_fractions(row, telescope)


def _from_fractions(row: Row, telescope: Telescope) -> Interval | None:
    """The date is the local evening's, and the night runs from 0 at dusk to 1 at dawn."""
    row.table.note("Dates are local evenings, and start and stop are fractions of the night.")
    evening = row.read("date", lambda text: row.moment("date", text), needed=True)
    start, stop = row.read("start", _share), row.read("stop", _share)
    if evening is None or start is None or stop is None or not _row_times.ordered(row, start, stop):
        return None
    if (part := part_of_night(telescope, evening.day, start, stop)) is None:
        row.leave_out("that night never gets dark at this site")
    return part


def _share(text: str) -> float:
    cure = "write a fraction of the night from 0 to 1, or a time in UTC such as 05:47"
    try:
        share = (
            float(Fraction(text))
            if "/" in text[:3]
            else in_units(amount_in(text, None), {"%": 0.01})
        )
    except (ValueError, ArithmeticError):
        raise CellError(cure) from None
    if not 0 <= share <= 1:
        raise CellError(cure)
    return share


def _check_darkness(row: Row, interval: Interval, telescope: Telescope) -> None:
    if interval.length_s > _LONGEST_ROW_DAYS * DAY_S:
        row.reject("stop", f"a row may last at most {_LONGEST_ROW_DAYS} days, so check the year")
    elif bright := daylight_in(telescope, interval):
        if bright == [interval]:
            row.warn("the whole row is daylight and is not used; check that its times are UTC")
        else:
            hours = sum(part.length_s for part in bright) / 3600
            row.warn(
                f"{hours:.1f} h of daylight, from {iso(bright[0].start)} on, is not used; "
                "check that the times are UTC"
            )


def _warn_of_overlaps(rows: list[tuple[Interval, Row]]) -> None:
    busy_until, busy_row = float("-inf"), ""
    for interval, row in sorted(rows, key=lambda each: each[0]):
        if interval.start < busy_until:
            row.warn(f"the row overlaps {busy_row}, and the two were merged")
        busy_until, busy_row = max((busy_until, busy_row), (interval.stop, row.where))


def _warn_of_non_queue_remarks(table: Table, rows: list[Row]) -> None:
    """Some schedules say only in a column of notes that a night is not the queue's."""
    for row in rows:
        for position, cell in enumerate(row.cells):
            if row.is_blank("queue") and position not in table.silenced and _NON_QUEUE.search(cell):
                heading = column_name(position, table.header.cells)
                row.warn(
                    f"{heading} is {quoted(cell)}, but the row counts as the queue's time; to "
                    "leave such rows out, mark them with n in a Queue column, or "
                    f'{table.cure(heading, "queue")}, or "" to keep them',
                    topic="non-queue",
                )


def _warn_of_other_instruments(table: Table, rows: list[Row]) -> None:
    for key in ("TelNr", "instrument"):
        if len(names := sorted({squeezed(row.text(key)) for row in rows} - {""})) > 1:
            table.warn(
                f"{key} is not the same in every row ({listed(names)}), and all count as the "
                "queue's time; mark the others with n in a Queue column"
            )
