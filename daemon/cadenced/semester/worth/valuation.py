"""What observing a request on a night adds to all that the semester can expect.

Give each period of time a price, and the requests no longer compete: a dynamic program then tells
each one's expected gain over the nights to come, any of which the weather may take. The price loop
repeats that until the expected demand fits the time and the budgets, the programs have their
shares, and the goals expect the nights that they will get.

The *worth* of a night is its weight, less its losses, and less what the request would have gained
later by waiting. It is near the weight for a setting field or a request that needs every night,
and near nothing for one with chances to spare.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from cadenced.domain import Floats, Ints, Queue, sums
from cadenced.goals import Chances, Goals
from cadenced.semester._pace import Pace
from cadenced.semester._parameters import WORTH
from cadenced.semester._shares import Awards, Equity
from cadenced.semester.offers.problem import Offers
from cadenced.semester.offers.weights import weights_of
from cadenced.semester.worth.market import Market
from cadenced.semester.worth.program import Terms, lattice_of, play_each_alone, take_every_chance
from cadenced.semester.worth.tolls import Tolls
from cadenced.weather import Climate


class Valuation:
    """The price loop and its outcome. The offers are costed as `expected`; there must be some."""

    taken: Floats
    """By offer: the probability that its request asks for it."""
    fees: Floats
    """By offer: the price of its program's hours."""
    used: Floats
    """By offer: the share of its visits that are made if it is taken."""

    def __init__(self, queue: Queue, offers: Offers, equity: Equity | None, pace: Pace) -> None:
        self.offers, self.equity, requests = offers, equity, queue.requests
        self.is_planned = np.array([each.plannable for each in requests])
        self.lattice = lattice_of(offers, offers.clear, offers.nights_left * self.is_planned)
        self._most = np.array([each.n_intra_max for each in requests])
        # Counting hours, the visits that make a night bring only their own share of its weight.
        self._night_share = (
            offers.essential_visits / self._most if queue.settings.measure == "hours" else 1.0
        )
        self._own_weight = offers.weight.copy()
        if queue.settings.measure == "hours":
            self._own_weight *= 1 + WORTH.night_credit * np.median(offers.amount) / offers.amount
        self._precedence = weights_of(queue).precedence
        self._evenness = _evenness(queue, offers.nights_left, self.lattice.nights_left)
        self._discount = WORTH.discount ** (offers.days[offers.night] - offers.days[0])
        alone = take_every_chance(self.lattice) * self.lattice.clear
        self.goals = Goals(_chances(queue, offers, alone))
        self.tolls = Tolls(offers, equity or Awards.of(queue), alone)
        self.goals.expect(self._spread_evenly(alone), 1.0)
        self._is_time = np.arange(len(offers.capacity)) < len(offers.periods)
        self._settle_prices(Climate(queue).open_efficiency, pace)

    @property
    def weight(self) -> Floats:
        """By request: what a night brings, with its program's toll."""
        offers = self.offers
        return np.asarray(self._own_weight * self._night_share * self.tolls.factors[offers.program])

    @property
    def plain_weight(self) -> Floats:
        """The same without its rank. Margins are shares of this, so that they upset no rank."""
        return np.asarray(self.weight / self._precedence)

    @property
    def repeat_worth(self) -> Floats:
        """By request: what each visit beyond `n_intra_min` brings."""
        return np.asarray(self.weight / self._night_share / self._most)

    @cached_property
    def worths(self) -> Floats:
        """The worth of every offer with any number of nights left; see `Lattice.first_state`."""
        table = np.zeros(self.lattice.first_state[-1])
        self._play(table)
        return table

    @property
    def made(self) -> Floats:
        """By offer: the probability that it is asked for and that the weather allows it."""
        return self.taken * self.lattice.clear

    @property
    def expected_nights(self) -> Floats:
        """By request."""
        return sums(self.offers.request, self.made, len(self.offers.ids))

    @property
    def unspent_s(self) -> Floats:
        """By program that has a budget: what it can expect to have left of it at the end."""
        spent = (self.made * self.used) @ self.offers.uses
        return np.asarray(np.maximum(0, self.offers.capacity - spent)[~self._is_time])

    @property
    def waiting_margin(self) -> Floats:
        """By offer: its request lets it pass if its worth is further below zero than this.

        The price of a program's hours is uncertain by the blur. So a request waits in order to save
        hours only if the night falls short by nearly that much.
        """
        plain = self.plain_weight[self.offers.request]
        doubt = np.minimum(self.fees, 0.9 * (WORTH.blur * self.fees + WORTH.least_blur * plain))
        return np.asarray(WORTH.least_gain * plain + doubt)

    def _settle_prices(self, efficiency: float, pace: Pace) -> None:
        offers, is_time, uses = self.offers, self._is_time, self.offers.uses.T.tocsr()
        # On average, half a visit's worth of a budget is left over.
        usable_s = offers.capacity - offers.mean_uses / 2
        capacity = np.maximum(1.0, np.where(is_time, efficiency * offers.capacity, usable_s))
        # An offer pays for every period that holds its window, so their prices share its worth.
        periods_used = max(1.0, is_time[offers.use_resource].sum() / len(offers))
        rate = np.median(self.plain_weight[offers.request] / (offers.load_s * offers.essential))
        smallest = 0.02 * rate / np.where(is_time, periods_used, 1)
        self._market = Market(5 * smallest, smallest)
        for turn, progress in enumerate(pace.progress(WORTH.rounds), start=1):
            stride = WORTH.first_stride * (WORTH.last_stride / WORTH.first_stride) ** progress
            self._play(np.empty(0))
            # Time must suffice on a night that turns out clear. Hours are spent only on those.
            load = uses @ (self.taken * self.used)
            if not is_time.all():
                load = np.where(is_time, load, uses @ (self.made * self.used))
            self._market.adjust(load / capacity - 1, load / capacity, stride)
            self.tolls.adjust(self.made if self.equity else self.made * self.used, stride)
            if turn % WORTH.rounds_per_design == 0:
                self.goals.expect(self.made, stride)
        _ = self.worths

    def _play(self, worths: Floats) -> None:
        """Let every request choose its nights at the present prices."""
        offers, prices, row = self.offers, self._market.prices, self.offers.request
        cost, weight = offers.cost(prices * self._is_time), self.weight
        fees = 0 * cost if self._is_time.all() else offers.cost(prices * ~self._is_time)
        least_blur = WORTH.least_blur * self.plain_weight[row]
        self.fees, cost_needed = fees * offers.essential, cost * offers.essential
        deduction = weight[row] * self.goals.losses + self.fees
        blur = WORTH.blur * (cost_needed + self.fees) + least_blur
        terms = Terms(weight, self._evenness, deduction, cost_needed, blur, self._discount)
        self.taken = play_each_alone(self.lattice, terms, worths)
        visit_cost = (cost + fees) / offers.visits
        surplus = (self.repeat_worth[row] - visit_cost) / (WORTH.blur * visit_cost + least_blur)
        self.used = offers.essential + (1 - offers.essential) * np.clip(0.5 + surplus / 2, 0, 1)

    def _spread_evenly(self, made: Floats) -> Floats:
        """As many nights for each request, with no preference among its offers."""
        row, count = self.offers.request, len(self.offers.ids)
        return np.asarray(sums(row, made, count)[row] / np.diff(self.offers.first_offer)[row])


def _chances(queue: Queue, offers: Offers, alone: Floats) -> Chances:
    return Chances(
        queue,
        offers.tables,
        offers.days,
        offers.clear,
        offers.request,
        offers.night,
        offers.visits,
        offers.load_s,
        alone,
    )


def _evenness(queue: Queue, nights_left: Ints, reachable: Ints) -> Floats:
    """By request and nights left in the dynamic program. The last night asked for brings 1."""
    asked = np.array([max(1, each.n_inter_max) for each in queue.requests])[:, None]
    had = asked - (nights_left - reachable)[:, None] - np.arange(reachable.max() + 1)
    share = np.maximum(0, had) / asked
    return np.asarray(((share + WORTH.head_start) / (1 + WORTH.head_start)) ** -WORTH.evenness)


def within_weather(offers: Offers, clear_nights: int) -> Offers:
    """The problem in which no request may book more nights than weather would leave it alone.

    The first `clear_nights` are counted on. A request with any chance keeps one night.
    """
    clear = np.where(np.arange(len(offers.clear)) < clear_nights, 1.0, offers.clear)
    if (clear == 1).all():
        return offers
    nights = offers.request * len(clear) + offers.night
    each_night = offers.only(np.diff(nights, prepend=-1) > 0)
    lattice = lattice_of(each_night, clear, offers.nights_left)
    expected = sums(each_night.request, take_every_chance(lattice) * lattice.clear, len(offers.ids))
    likely = np.maximum(1, np.round(expected).astype(np.int64))
    return replace(offers, nights_left=np.minimum(offers.nights_left, likely))
