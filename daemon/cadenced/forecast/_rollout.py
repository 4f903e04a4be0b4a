"""Semesters played night by night, each night knowing nothing of the weather after it.

They run on the daemon's own worths, and wait, rank and hold back as it does.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cadenced.domain import OPEN_CONDITIONS, Bools, Floats, Ints, Queue, kernel
from cadenced.domain.compiled import inlined
from cadenced.goals import Rhythm, cadence_bonus
from cadenced.semester import (
    WORTH,
    Offers,
    Valuation,
    equity_ceilings,
    impatient_nights,
    overlap_s,
)
from cadenced.weather import Climate, Spell, draw_weather

_LUCK = 0.12
"""Scatter, in the logarithm, of how the night stage ranks requests: it also weighs their slews."""
_CHARGE_SCATTER = 0.35
"""Scatter of what one visit is charged, as a share of it. Mishaps and bad spells cause it."""
_STEERING = 6.0
"""How much the logarithm of a program's weights falls when it leads by all that it has to come."""
_FILLER_RATE, _EXTRA_RATE = 1e-30, 1e-60
"""These rank fillers after every request, and extra nights after those."""
_cadence_bonus = inlined(cadence_bonus)


class _Offers(NamedTuple):
    by_night: Ints
    first_of_night: Ints
    """Night n has the offers `by_night[first_of_night[n] : first_of_night[n + 1]]`."""
    request: Ints
    visits: Ints
    load_s: Floats
    essential: Floats
    """The share of its load that makes the night. The rest is for repeat visits."""
    first_use: Ints
    use_resource: Ints
    use_amount: Floats
    worth: Floats
    first_state: Ints
    waiting_margin: Floats
    has_fee: Bools
    """Whether its request may wait in order to save its program's hours."""
    amount: Floats
    """What it counts for in its program's share."""


class _Requests(NamedTuple):
    program: Ints
    had: Ints
    asked: Ints
    allowed: Ints
    """These three count nights. The last includes the extra ones."""
    states: Ints
    """The nights left with which its worths begin; 0 for a filler."""
    best: Ints
    worst: Ints
    """The range of the open conditions in which it is observed."""
    weight: Floats
    least_worth: Floats
    repeat_worth: Floats
    rhythm: Rhythm
    impatient_nights: Floats
    """Until it has had so many, it never waits for a better night."""


class _Programs(NamedTuple):
    to_come: Floats
    """By night and program: the amount that it can expect from that night on."""
    is_steered: Bools
    cap: float
    """The equity cap, or a negative number."""
    observed: Floats
    basis: Floats


def semesters(queue: Queue, valuation: Valuation) -> Iterator[Ints]:
    """For each draw of the weather: the visits made of each offer."""
    offers, climate = valuation.offers, Climate(queue)
    arrays = _offer_arrays(valuation), _request_arrays(queue, valuation), _programs(valuation)
    periods, random = len(offers.periods), np.random.default_rng(queue.outlook.seed)
    scatter_s = _CHARGE_SCATTER * np.sqrt(offers.mean_uses * offers.capacity)[periods:]
    for _ in range(queue.outlook.draws):
        room = _room(queue, offers, draw_weather(queue, offers.nights, climate, random))
        room[periods:] += random.normal(0, scatter_s)[:, None]
        luck = random.lognormal(0, _LUCK, len(offers))
        yield _play_semester(*arrays, offers.days, periods, room, luck)


def _offer_arrays(valuation: Valuation) -> _Offers:
    offers = valuation.offers
    by_night = np.argsort(offers.night, kind="stable")
    return _Offers(
        by_night=by_night,
        first_of_night=np.searchsorted(offers.night[by_night], np.arange(len(offers.nights) + 1)),
        request=offers.request,
        visits=offers.visits,
        load_s=offers.load_s,
        essential=offers.essential,
        first_use=offers.first_use,
        use_resource=offers.use_resource,
        use_amount=offers.use_amount,
        worth=valuation.worths,
        first_state=valuation.lattice.first_state,
        waiting_margin=valuation.waiting_margin,
        has_fee=valuation.fees > WORTH.least_blur * valuation.weight[offers.request],
        amount=valuation.tolls.amount,
    )


def _request_arrays(queue: Queue, valuation: Valuation) -> _Requests:
    requests, offers, measured = queue.requests, valuation.offers, valuation.goals.measured
    allowed = np.array([[queue.weather.allows(r, c) for c in OPEN_CONDITIONS] for r in requests])
    never_waits = np.inf if queue.settings.extra_share else 0.0
    return _Requests(
        program=offers.program,
        had=np.array([len(queue.nights_had(each)) for each in requests]),
        asked=np.array([each.n_inter_max for each in requests]),
        allowed=np.array([queue.nights_allowed(each) for each in requests]) * allowed.any(axis=1),
        states=valuation.lattice.nights_left,
        best=allowed.argmax(axis=1),
        worst=len(OPEN_CONDITIONS) - 1 - allowed[:, ::-1].argmax(axis=1),
        weight=valuation.weight,
        least_worth=WORTH.least * valuation.plain_weight,
        repeat_worth=valuation.repeat_worth,
        rhythm=valuation.goals.rhythm,
        impatient_nights=np.where(measured, impatient_nights(queue), never_waits),
    )


def _programs(valuation: Valuation) -> _Programs:
    offers, equity, tolls = valuation.offers, valuation.equity, valuation.tolls
    by_night = np.zeros((len(offers.nights), len(offers.programs)))
    amounts = valuation.made * tolls.amount * (1 if equity else valuation.used)
    np.add.at(by_night, (offers.night, offers.program[offers.request]), amounts)
    to_come, nothing = by_night[::-1].cumsum(axis=0)[::-1].copy(), np.zeros(len(offers.programs))
    if equity is None:
        return _Programs(to_come, tolls.factors != 1, -1.0, nothing, nothing)
    progress = nothing + equity.observed, nothing + equity.basis
    return _Programs(to_come, tolls.factors != 1, float(equity.cap), *progress)


def _room(queue: Queue, offers: Offers, nights: Sequence[Sequence[Spell]]) -> Floats:
    """By resource and open conditions: what this weather leaves in those conditions or better."""
    room = np.repeat(offers.capacity[:, None], len(OPEN_CONDITIONS), axis=1)
    starts = [table.spans[0].start for table in offers.tables]
    firsts = np.searchsorted(offers.periods[:, 0], [*starts, np.inf])
    for at, (table, spells) in enumerate(zip(offers.tables, nights, strict=True)):
        if [spell.conditions for spell in spells] == ["nominal"]:
            continue
        own = slice(firsts[at], firsts[at + 1])
        pieces = [
            Spell(max(span.start, start), min(span.stop, stop), conditions)
            for span in table.spans
            for start, stop, conditions in spells
        ]
        shared_s = overlap_s(offers.periods[own], pieces)
        use = [
            [(piece.conditions == each) / queue.weather.stretch(each) for each in OPEN_CONDITIONS]
            for piece in pieces
        ]
        allocated_s = np.maximum(1.0, shared_s.sum(axis=1, keepdims=True))
        room[own] *= (shared_s @ np.cumsum(use, axis=1)) / allocated_s
    return room


@kernel
def _play_semester(
    offers: _Offers,
    requests: _Requests,
    programs: _Programs,
    days: Ints,
    periods: int,
    room: Floats,
    luck: Floats,
) -> Ints:
    """Each night takes visits by worth per second for as long as they fit."""
    visits, got = np.zeros(len(luck), dtype=np.int64), np.zeros(len(programs.basis))
    had, last_day = requests.had.copy(), requests.rhythm.last_day.copy()
    poor_room = room - room[:, :1]
    for night, day in enumerate(days):
        own = offers.by_night[offers.first_of_night[night] : offers.first_of_night[night + 1]]
        factors, most = _steering(programs, night, got)
        # Each offer has two rates: for the visits that make its night, and then for its repeats.
        rates = np.zeros(2 * len(own))
        for at, offer in enumerate(own):
            row, essential = offers.request[offer], offers.essential[offer]
            is_spaced = abs(day - last_day[row]) >= requests.rhythm.spacing_days[row]
            if had[row] < requests.allowed[row] and is_spaced:
                scale = luck[offer] * factors[requests.program[row]] / offers.load_s[offer]
                rates[at] = (
                    scale * _worth(offers, requests, offer, had[row], last_day[row]) / essential
                )
                repeats = (
                    scale * requests.repeat_worth[row] * offers.visits[offer] * (essential < 1)
                )
                rates[len(own) + at] = min(repeats, 0.999 * rates[at])
        wanting = np.flatnonzero(rates)
        for at in wanting[np.argsort(-rates[wanting])]:
            offer, is_repeat = own[at % len(own)], at >= len(own)
            row, essential = offers.request[offer], offers.essential[offer]
            program, share = requests.program[row], 1 - essential if is_repeat else essential
            is_extra = had[row] - is_repeat >= requests.asked[row]
            counted = offers.amount[offer] * (share if programs.cap < 0 else 1.0 - is_repeat)
            counted *= not is_extra and (programs.cap < 0 or requests.states[row] > 0)
            if (is_repeat and not visits[offer]) or counted > most[program]:
                continue
            resources = periods if is_extra else len(room)
            if _take_room(offers, requests, room, poor_room, offer, share, resources):
                visits[offer] += round(share * offers.visits[offer])
                got[program] += counted
                most[program] -= counted
                had[row] += not is_repeat
                last_day[row] = day
    return visits


@kernel
def _steering(programs: _Programs, night: int, got: Floats) -> tuple[Floats, Floats]:
    """By program: the factor by which its tolls would have moved, and the most that it may have."""
    whole, to_come, steered = programs.to_come[0], programs.to_come[night], programs.is_steered
    luck = (got + to_come)[steered].sum() / max(1e-9, whole[steered].sum())
    lead = (got + to_come - luck * whole) / (to_come + 0.1 * whole + 1e-9)
    factors = np.exp(-_STEERING * np.minimum(1.0, np.maximum(-1.0, lead)) * steered)
    if programs.cap < 0:
        return factors, np.full(len(got), np.inf)
    return factors, equity_ceilings(programs.cap, programs.observed + got, programs.basis, to_come)


@kernel
def _worth(offers: _Offers, requests: _Requests, offer: int, had: int, last_day: float) -> float:
    """What the night is worth to a request that has had so many; 0 if it would rather wait."""
    row = offers.request[offer]
    left = requests.states[row] - (had - requests.had[row])
    if had >= requests.asked[row]:
        return float(_EXTRA_RATE * offers.load_s[offer] / (2 + had - requests.asked[row]))
    if left <= 0:
        return float(_FILLER_RATE * requests.weight[row])
    worth = offers.worth[offers.first_state[offer] + left]
    bonus = requests.weight[row] * _cadence_bonus(requests.rhythm, offer, last_day)
    is_patient = had >= requests.impatient_nights[row] and not bonus
    if worth + bonus < -offers.waiting_margin[offer] and (is_patient or offers.has_fee[offer]):
        return 0.0
    return float(max(worth, requests.least_worth[row]) + bonus)


@kernel
def _take_room(
    offers: _Offers,
    requests: _Requests,
    room: Floats,
    poor_room: Floats,
    offer: int,
    share: float,
    resources: int,
) -> bool:
    """Take this share of what the offer needs of the first so many resources, if it is there."""
    row, uses = offers.request[offer], range(offers.first_use[offer], offers.first_use[offer + 1])
    worst = requests.worst[row]
    # A request that is only for bad weather needs some of that.
    if requests.best[row] and poor_room[offers.use_resource[offers.first_use[offer]], worst] <= 0:
        return False
    for use in uses:
        for level in range(worst, room.shape[1] * (offers.use_resource[use] < resources)):
            if share * offers.use_amount[use] > room[offers.use_resource[use], level]:
                return False
    for use in uses:
        for level in range(worst, room.shape[1] * (offers.use_resource[use] < resources)):
            room[offers.use_resource[use], level] -= share * offers.use_amount[use]
    return True
