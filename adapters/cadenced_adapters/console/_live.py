"""`cadenced watch`: the live script in a terminal."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, tzinfo
from typing import TYPE_CHECKING, NamedTuple

from rich.console import Console, Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from cadenced.service import ScriptDocument, ScriptVisit, StatusDocument
from cadenced_adapters.console._notices import notices
from cadenced_adapters.exports import plain_text
from cadenced_adapters.tables import printable

if TYPE_CHECKING:
    from cadenced_adapters.mqtt import Client

_FIRST_ANSWER_S = 3.0
_COLOURS = {"nominal": "green", "degraded": "yellow", "poor": "dark_orange", "closed": "red"}


class _View(NamedTuple):
    script: ScriptDocument | None
    status: StatusDocument | None
    silence: str | None


def follow(client: "Client", zone: tzinfo | None, *, as_json: bool) -> None:
    """Redraw one screen on a terminal. Anywhere else, print each change in turn."""
    from rich.live import Live

    console = Console(markup=False, highlight=False, emoji=False)
    with suppress(KeyboardInterrupt):
        if as_json:
            _print_scripts(_views(client))
        elif console.is_terminal:
            with Live(console=console, screen=True, refresh_per_second=2) as screen:
                for view in _views(client):
                    screen.update(_drawn(view, zone), refresh=True)
        else:
            for view in _views(client):
                console.print(_drawn(view, zone), "")


def _views(client: "Client") -> Iterator[_View]:
    def look() -> _View:
        return _View(client.script, client.status, client.silence)

    client.wait_for(
        lambda: client.refused or bool(client.status and client.script), _FIRST_ANSWER_S
    )
    client.check_login()
    while True:
        yield (shown := look())
        while not client.wait_for(lambda: look() != shown, 60):
            pass


def _print_scripts(views: Iterator[_View]) -> None:
    last = _View(None, None, None)
    for view in views:
        if view.silence != last.silence:
            print(printable(view.silence or "the daemon is back"), file=sys.stderr)
        if view.script and view.script != last.script:
            print(view.script.model_dump_json(), flush=True)
        last = view


def _drawn(view: _View, zone: tzinfo | None) -> RenderableType:
    parts: list[RenderableType] = list(_warnings(view))
    script = view.script
    if script is None or script.night is None:
        return Group(*parts, Text("No allocated time is left." if script else "No script yet."))
    title = f"Night of {script.night}, revision {script.revision} ({script.cause}),"
    conditions = plain_text(script.conditions, _COLOURS[script.conditions])
    parts.append(Text.assemble(plain_text(title, "bold"), " ", conditions))
    issued = f"Issued {script.issued:%H:%M:%S} UT; {len(script.done)} done"
    parts.append(
        plain_text(f"{issued}, {len(script.visits)} to go. {' '.join(script.changes)}", "dim")
    )
    if visit := script.next_visit:
        parts.append(plain_text(f"Next: {visit.name} at {visit.start:%H:%M:%S} UT", "bold cyan"))
    parts.append(_table(script, zone) if script.visits else Text("Nothing to observe."))
    if script.backups:
        parts.append(
            plain_text(f"Backups: {', '.join(each.name for each in script.backups)}", "dim")
        )
    return Group(*parts)


def _warnings(view: _View) -> Iterator[Text]:
    if view.silence or view.status is None:
        stale = " This script may be out of date." if view.script else ""
        yield plain_text(f"DAEMON LOST: {view.silence}.{stale}", "bold white on red")
        return
    yield from (plain_text(line, "yellow") for line in notices(view.status))
    if unknown := view.status.unknown_requests:
        yield plain_text(f"Observed, but not a request: {', '.join(unknown)}", "yellow")
    for part, problem in view.status.problems.items():
        # A traceback ends with its cause; any other report begins with it.
        lines = problem.strip().splitlines() or [""]
        yield plain_text(f"{part}: {lines[-1 if problem.startswith('Traceback') else 0]}", "yellow")


def _table(script: ScriptDocument, zone: tzinfo | None) -> Table:
    zones = {"UT": UTC, **({"Local": zone} if zone else {})}
    words = (Column(header, overflow="fold") for header in ("Target", "Id"))
    numbers = (Column(header, justify="right", no_wrap=True) for header in ("Exposure", "Az", "El"))
    table = Table(*zones, *words, *numbers, box=None, pad_edge=False, header_style="underline")
    rows = [(visit.start, _cells(visit), _style(visit, script)) for visit in script.visits]
    rows += [(block.start, [block.name, kind], "magenta") for kind, block in script.interludes]
    for start, cells, style in sorted(rows, key=lambda row: row[0]):
        times = (f"{start.astimezone(each):%H:%M}" for each in zones.values())
        table.add_row(*map(plain_text, (*times, *cells)), style=style)
    return table


def _cells(visit: ScriptVisit) -> list[str]:
    state = " (started)" if visit.in_progress else " (presumed started)" if visit.presumed else ""
    name = visit.name + state
    angles = (f"{round(angle)}" for angle in (visit.azimuth_deg, visit.elevation_deg))
    return [name, visit.request_id, visit.exposures, *angles]


def _style(visit: ScriptVisit, script: ScriptDocument) -> str:
    return "green" if visit.in_progress else "bold cyan" if visit is script.next_visit else ""
