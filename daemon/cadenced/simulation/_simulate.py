"""Plays a semester under one policy."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple, Protocol

import numpy as np

from cadenced.domain import Budget, History, Observation, Queue
from cadenced.forecast import forecast
from cadenced.opportunities import upcoming_nights
from cadenced.semester import most_nights
from cadenced.service import Budgets, NightSettings, ServiceSettings
from cadenced.simulation._dome import Dome
from cadenced.simulation._greedy import GreedyObserver
from cadenced.simulation._ours import ServiceObserver
from cadenced.simulation._outcome import Scheduling, SimulationDocument, clear_time, summarise
from cadenced.simulation._paper import ScriptObserver
from cadenced.weather import Climate, Spell, draw_weather

# Counted in effort, so that a seed repeats exactly, and well below what the daemon allows itself.
_BUDGETS = Budgets(
    plan=Budget(effort=150, threads=1),
    replan=Budget(effort=0, threads=1),
    script=Budget(effort=60),
    repair=Budget(effort=8),
)
_WEATHER_STREAM = 1
"""Keeps a simulation's weather apart from the forecast's draws of the same seed."""


class _Observer(Protocol):
    changes_of_next: int

    def observe_night(self) -> None: ...


_OBSERVERS: dict[Scheduling, Callable[[Dome, ServiceSettings], _Observer]] = {
    "cadenced": ServiceObserver,
    "paper": ScriptObserver,
    "greedy": GreedyObserver,
}


class Simulation(NamedTuple):
    document: SimulationDocument
    queue: Queue
    """With the visits that were completed as its whole history."""


def simulate(
    queue: Queue,
    now: float,
    night: NightSettings | None = None,
    *,
    seed: int = 0,
    policy: Scheduling = "cadenced",
    known: Mapping[date, float] | None = None,
) -> Simulation:
    """The seed alone decides the weather and the mishaps, and no policy sees them ahead.

    `known` gives the share lost of any nights that are to replay a record.
    """
    nights, random = upcoming_nights(queue, now), np.random.default_rng([seed, _WEATHER_STREAM])
    spells = dict(
        zip(nights, draw_weather(queue, nights, Climate(queue), random, known), strict=True)
    )
    dome = Dome(queue, seed, now)
    observer = _OBSERVERS[policy](dome, ServiceSettings(_BUDGETS, night or NightSettings()))
    for each in nights:
        dome.begin(each, spells[each])
        observer.observe_night()
    document = summarise(
        queue,
        now,
        dome.attempts,
        spells,
        forecast(queue, now),
        dome.refusals,
        policy=policy,
        seed=seed,
        bound=_clairvoyant_bound(queue, now, spells),
        next_changed=round(observer.changes_of_next / max(1, len(dome.attempts)), 3),
    )
    made = (Observation(*each[:4]) for each in dome.attempts if each.complete)
    return Simulation(document, replace(queue, history=History().plus(made)))


def _clairvoyant_bound(queue: Queue, now: float, spells: Mapping[date, Sequence[Spell]]) -> int:
    """The plan's bound, had the allocation been only the time in which the dome was open."""
    by_window = {"method": "fast", "visible_fraction": None, "spread_visits": True}
    rules = queue.settings.model_copy(update=by_window)
    open_time = tuple(clear_time(queue, now, spells))
    return most_nights(replace(queue, allocation=open_time, settings=rules), now)
