"""The `what-if` command, and the reading of the requests and the time that it adds."""

import re
from collections import Counter
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from cadenced.domain import InputError, Interval, Queue, Request, Telescope, without
from cadenced.sky import part_of_night
from cadenced_adapters.cli._options import (
    DEFAULT_CONFIG,
    ConfigPath,
    Effort,
    Json,
    Now,
    Seed,
    StateDir,
    TimeLimit,
    budget_from,
    clock_start,
    current_queue,
)
from cadenced_adapters.cli._output import progress, remark, show
from cadenced_adapters.config import Config
from cadenced_adapters.tables import load_queue

_WHAT_IF_EFFORT = 1000

_SHARE = r"\d*\.?\d+"
_NIGHT = re.compile(rf"(?P<date>\d{{4}}-\d\d-\d\d)(:(?P<start>{_SHARE})-(?P<stop>{_SHARE}))?")
_YEARS = range(1980, 2200)
# Tables round their twilights. So adding a night that the queue already has may seem to add a few
# minutes, which we ignore.
_SLIVER_S = 600.0


def what_if(
    config: ConfigPath = DEFAULT_CONFIG,
    now: Now = None,
    as_json: Json = False,
    requests: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Requests to add; one with a known id replaces it."),
    ] = None,
    allocation: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Time to add, as a table.")
    ] = None,
    night: Annotated[
        list[str] | None,
        typer.Option(metavar="DATE[:FROM-TO]", help="A night to add, or part: 2027-08-01:0-0.5."),
    ] = None,
    time_limit: TimeLimit = None,
    effort: Effort = None,
    seed: Seed = 0,
    state_dir: StateDir = None,
) -> None:
    """Show what added requests or nights would do to every program. Nothing is changed."""
    import cadenced.explain
    from cadenced_adapters.cli._explain_text import what_if_text

    if not (requests or allocation or night):
        raise InputError("nothing to try; give --requests FILE, --allocation FILE or --night DATE.")
    start = clock_start(now)
    configuration, queue = current_queue(config, state_dir, start)
    more_requests = _added_requests(configuration, requests or [])
    more_time = _added_time(configuration, queue, start, allocation or [], night or [])
    if effort is None and time_limit is None:
        effort = _WHAT_IF_EFFORT
    # The limit covers all three solves.
    share_s = time_limit and time_limit / 3
    budget = budget_from(configuration.service.budgets.plan, share_s, effort, seed)
    with progress("Planning without the change, and with it", time_limit):
        document = cadenced.explain.what_if(
            queue, start, budget, requests=more_requests, time=more_time
        )
    if as_json:
        print(document.model_dump_json())
    else:
        show(what_if_text(document))


def _added_requests(config: Config, paths: list[Path]) -> list[Request]:
    requests = [each for path in paths for each in _read(config, "requests", path).requests]
    for request_id, count in Counter(each.id for each in requests).items():
        if count > 1:
            raise InputError(f'--requests: {count} files give the id "{request_id}"; keep one.')
    return requests


def _added_time(
    config: Config, queue: Queue, now: float, paths: list[Path], nights: list[str]
) -> list[Interval]:
    given = {str(path): _read(config, "allocation", path).allocation for path in paths}
    given |= {f"--night {text}": (_night(text, queue.telescope),) for text in nights}
    added = []
    for place, rows in given.items():
        coming = [row for row in rows if row.stop > now]
        if not coming:
            raise InputError(f"{place}: none of that time is still to come; check it, or --now.")
        new = [
            part
            for part in without(coming, queue.allocation)
            if _is_more_than_a_sliver(part, coming)
        ]
        if not new:
            remark(f"warning: {place}: the queue already has all of that time.")
        added += new
    return added


def _is_more_than_a_sliver(part: Interval, rows: list[Interval]) -> bool:
    return part in rows or part.length_s >= _SLIVER_S


def _read(config: Config, key: str, path: Path) -> Queue:
    """Read one table as if it were the queue's `[files]` entry called `key`."""
    # In a queue of many files every derived id has its program, and so must those read here.
    is_one_of_many = key == "requests" and not config.files.only_request_file
    alone: dict[str, object] = dict.fromkeys(("past", "custom", "planets", "programs", "blocks"))
    alone |= {"nights": (), key: (path,) if is_one_of_many else path}
    loaded = load_queue(config.files.model_copy(update=alone), config.telescope, config.rules)
    for kind, lines in (("left out", loaded.left_out), ("warning", loaded.warnings)):
        for line in lines:
            if path.name in line:
                remark(f"{kind}: {line}")
    return loaded.queue


def _night(text: str, telescope: Telescope) -> Interval:
    cure = "write the evening's date, then any part of the night from 0 to 1: 2027-08-01:0-0.5"
    problem = InputError(f'--night is "{text}"; {cure}.')
    if not (parts := _NIGHT.fullmatch(text.strip())):
        raise problem
    try:
        night = date.fromisoformat(parts["date"])
    except ValueError:
        raise problem from None
    start, stop = float(parts["start"] or 0), float(parts["stop"] or 1)
    if night.year not in _YEARS or not 0 <= start < stop <= 1:
        raise problem
    if (part := part_of_night(telescope, night, start, stop)) is None:
        raise InputError(f'--night is "{text}"; that night never gets dark at this site.')
    return part
