"""Steers the programs to their shares, of the awarded hours or under the equity cap.

A program's weights are multiplied by exp(-toll). The toll rises for a program that would end ahead
of its share, and becomes negative for one that would end behind it.
"""

import math

import numpy as np

from cadenced.domain import Floats, sums
from cadenced.semester._parameters import SHARES
from cadenced.semester._shares import Awards, Equity
from cadenced.semester.offers.problem import Offers
from cadenced.semester.worth.market import Market


class Tolls:
    """Arrays are by program, unless they are said to be by offer."""

    def __init__(self, offers: Offers, shares: Awards | Equity | None, alone: Floats) -> None:
        """`alone` is by offer: the probability that it would be used if nothing competed."""
        self._shares, self._program = shares, offers.program[offers.request]
        self._count, self._risk = len(offers.programs), 1 - offers.clear[offers.night]
        self.amount = shares.amounts(offers) if shares else np.zeros(len(offers))
        """By offer: what it counts for in its program's share."""
        self._reach = SHARES.reach * self.planned(alone)
        self._most = math.log(SHARES.most_factor)
        self._market = Market(np.zeros(self._count), 1.0, (-self._most, self._most))

    @property
    def factors(self) -> Floats:
        return np.exp(-self._market.prices)

    def planned(self, made: Floats) -> Floats:
        """What each can expect, if each offer is used with this probability."""
        return sums(self._program, made * self.amount, self._count)

    def adjust(self, made: Floats, stride: float) -> None:
        if self._shares is None:
            return
        planned = self.planned(made)
        # A program that is still behind with the largest factor cannot use more, so aim no higher.
        is_stuck = self._market.prices <= -self._most
        reach = np.where(is_stuck, np.minimum(self._reach, 1.02 * planned), self._reach)
        luck = np.sqrt(self.planned(made * self.amount * self._risk))
        lower, upper = self._shares.aims(planned, reach, luck)
        size = np.maximum(1.0, upper.clip(planned, None) + 0.1 * self._reach) / SHARES.sensitivity
        size = np.where(np.isfinite(upper), size, 1.0)
        self._market.adjust((planned - upper) / size, (planned - lower) / size, stride)
