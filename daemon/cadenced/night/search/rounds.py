"""Spends a budget on annealing: rounds of two runs, ever longer, until they bring no gain."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from itertools import count
from typing import NamedTuple

import numpy as np

from cadenced.domain import Budget, Floats, Stopwatch
from cadenced.domain.compiled import seeded
from cadenced.night._parameters import SEARCH, Heat
from cadenced.night.search.annealing import Annealer, Annealing, anneal
from cadenced.night.search.arrays import ProblemData, duplicate, visited
from cadenced.night.search.first_route import beats, filled, first_route, up_to_tier
from cadenced.night.search.layout import Route

_WORK_PER_EFFORT = 750_000
_WORK_BETWEEN_CLOCK_READINGS = 4 * _WORK_PER_EFFORT


class Run(NamedTuple):
    """One run of the annealer. It ends when its effort is spent, or else when its seconds are."""

    start: Route
    heat: Heat
    effort: float
    seconds: float
    seed: tuple[int, ...]


def searched_route(data: ProblemData, budget: Budget) -> Route:
    """The best route found. A previous script is only given up for a real gain."""
    start = first_route(data)
    if (budget.seconds if budget.effort is None else budget.effort) <= 0:
        return start
    with ThreadPoolExecutor(1, "night-search") as pool:
        best = _best_of_rounds(data, start, budget, pool if budget.threads > 1 else None)
    if beats(topped_up := filled(data, best), best):
        best = topped_up
    return best if beats(best, start, SEARCH.real_gain_s) or not data.problem.previous else start


def _best_of_rounds(
    data: ProblemData, best: Route, budget: Budget, second_core: Executor | None
) -> Route:
    watch, repair = Stopwatch(budget), bool(data.problem.previous)
    first_effort = 0.3 + len(visited(best)) ** 1.5 / (60 if repair else 15)
    patience = fruitless_left = SEARCH.repair_patience if repair else SEARCH.patience
    for number, efforts in enumerate(_rounds(first_effort, budget.effort)):
        # The first round of a repair stays near its start, and that of a new night does not.
        warm, melt = SEARCH.warm, SEARCH.melt
        heats = (warm, melt) if number else (warm, warm) if repair else (melt, melt)
        seconds = watch.left_s / (1 if second_core else len(efforts))
        runs = [
            Run(best, heats[thread], effort, seconds, (budget.seed, number, thread))
            for thread, effort in enumerate(efforts)
        ]
        slewing_s = float(visited(best)["slew_s"].sum())
        gain_s = SEARCH.real_gain_s if repair else max(1.0, SEARCH.converged_share * slewing_s)
        routes = _outcomes(data, runs, second_core)
        gained = any(beats(route, best, gain_s) for route in routes)
        fruitless_left = patience if gained else fruitless_left - 1
        for route in routes:
            best = route if beats(route, best) else best
        if not fruitless_left or not watch.left_s:
            break
    return best


def _rounds(first_effort: float, total_effort: int | None) -> Iterator[tuple[float, ...]]:
    """The efforts of each round's runs. A total too small to share goes to one run."""
    left = math.inf if total_effort is None else total_effort
    if left < 3 * first_effort:
        yield (left,)
        return
    for number in count():
        effort = first_effort * SEARCH.growth**number
        if left < 4 * effort:
            yield left / 2, left / 2
            return
        yield effort, effort
        left -= 2 * effort


def _outcomes(data: ProblemData, runs: list[Run], second_core: Executor | None) -> list[Route]:
    if second_core is None or len(runs) == 1:
        return [_cooled(data, run) for run in runs]
    other = second_core.submit(_cooled, data, runs[1])
    return [_cooled(data, runs[0]), other.result()]


def _cooled(data: ProblemData, run: Run) -> Route:
    """Pack in more of each tier that has some left out, and then shorten the slews."""
    night, size, watch = data.night, len(run.start.counts), Stopwatch(Budget(run.seconds))
    current, trial, best = (duplicate(run.start) for _ in range(3))
    annealer = Annealer(
        current, trial, best, seeded(*run.seed), np.zeros(size, np.int64), np.zeros(size)
    )
    work, prices_s = run.effort * _WORK_PER_EFFORT, _prices_s(data)
    shares = _packing_shares(data, best)
    for tier, share in shares.items():
        # Later tiers would only take up the room that this one is trying to gather.
        start = filled(data, up_to_tier(data, visited(best)["track"].tolist(), tier), ())
        annealing = Annealing(*run.heat.packing_s, math.ceil(work * share), True, tier, prices_s)
        _cool(
            data,
            annealer._replace(current=start),
            annealing,
            min(watch.left_s, run.seconds * share),
        )
    hot_s, cold_s = (degrees * night.drives.axis_s_per_deg for degrees in run.heat.slewing_deg)
    work *= 1 - sum(shares.values())
    annealing = Annealing(hot_s, cold_s, math.ceil(work), False, len(prices_s) - 1, prices_s)
    _cool(data, annealer._replace(current=duplicate(best)), annealing, watch.left_s)
    return filled(data, best, ())


def _packing_shares(data: ProblemData, route: Route) -> dict[int, float]:
    """The share of a run for each tier that wants more visits: half as much as the one before."""
    targets = data.night.targets
    tiers = np.unique(targets["tier"][route.counts < targets["most"]]).tolist()
    weights = [0.5**rank for rank in range(len(tiers))]
    return {t: SEARCH.packing_share * w / sum(weights) for t, w in zip(tiers, weights, strict=True)}


def _cool(data: ProblemData, annealer: Annealer, annealing: Annealing, seconds: float) -> None:
    """Anneal, skipping ahead as far as it takes to be cold when the time is up."""
    watch, done = Stopwatch(Budget(seconds)), annealer.trial.totals["work"]
    stride = annealing.work if seconds == math.inf else _WORK_BETWEEN_CLOCK_READINGS
    done[0] = 0
    while done[0] < annealing.work and watch.left_s:
        anneal(data.night, annealer, annealing, min(annealing.work, int(done[0]) + stride))
        done[0] = max(done[0], int(annealing.work * min(1.0, watch.elapsed_s / seconds)))


def _prices_s(data: ProblemData) -> Floats:
    """For each tier, seconds per unit of worth: somewhat more than its marginal target takes.

    That is the one at which the night would run out if targets went in by rank, or else the last.
    """
    targets = data.night.targets
    seconds_per_worth = np.exp(-targets["log_rate"])
    needed_s = np.cumsum(
        (targets["worth"] * targets["most"] + targets["premium"]) * seconds_per_worth
    )
    marginal = np.searchsorted(needed_s, data.open_s)
    firsts = np.unique(targets["tier"], return_index=True)[1]
    lasts = np.append(firsts[1:], len(targets)) - 1
    return np.asarray(1.5 * seconds_per_worth[np.clip(marginal, firsts, lasts)])
