"""Says why the telescope stands idle, wherever a script lets it."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from cadenced.domain import Interval, Request, utc, without
from cadenced.domain.words import listed, without_figures
from cadenced.night import Tour
from cadenced.service.messages.documents import Wait
from cadenced.service.solving.situation import Situation

_SHORTEST_WAIT_S = 300.0
_NAMES_SHOWN = 3


def waits_in(situation: Situation, tour: Tour) -> Iterator[Wait]:
    if situation.conditions == "closed":
        return
    table = situation.opportunities
    busy = [Interval(v.start - table.mount.gap_s(v.slew_s), v.stop) for v in tour.visits]
    if begun := situation.telescope.under_way:
        busy.append(Interval(begun.start, begun.stop))
    for wait in without(table.spans, [*busy, *tour.calibrations]):
        if wait.length_s >= _SHORTEST_WAIT_S:
            yield Wait(
                start=utc(wait.start), stop=utc(wait.stop), reason=_why(situation, tour, wait)
            )


def _why(situation: Situation, tour: Tour, wait: Interval) -> str:
    tracks, requests = situation.opportunities.tracks, situation.queue.requests
    is_up = (tracks.opens < wait.stop) & (wait.start <= tracks.closes)
    scripted, due = {each.request_id for each in tour.visits}, {each.id for each in situation.due}

    def obstacle(request: Request) -> str:
        if request.id not in due:
            is_finished = not situation.queue.allowed_nights_left(request)
            return "no more nights are wanted" if is_finished else "the last visit was too recent"
        if request.id in scripted:
            return "the script has a better moment"
        if reason := situation.barred.get(request.id):
            return without_figures(reason)
        window = situation.choice.windows.get(request.id)
        if window and not (window.first < wait.stop and wait.start < window.last):
            return f"{window.reason} now, and it has nights to spare"
        reason = tour.dropped.get(request.id, "") if request.id not in tour.spare else ""
        return without_figures(reason) or "its visits and their slews do not fit"

    names: dict[str, list[str]] = defaultdict(list)
    for row in np.unique(tracks.row[is_up]).tolist():
        if not requests[row].inactive:
            names[obstacle(requests[row])].append(requests[row].name)
    if not names:
        return "No requested star is observable."
    largest_first = sorted(names.items(), key=lambda each: -len(each[1]))
    return " ".join(f"{listed(own, most=_NAMES_SHOWN)}: {why}." for why, own in largest_first)
