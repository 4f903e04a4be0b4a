"""The goal `cadence`: nights close together, at their spacing."""

from typing import NamedTuple

import numpy as np

from cadenced.domain import Bools, Floats, Ints
from cadenced.goals._chances import Chances
from cadenced.goals._parameters import CADENCE, CadenceParameters
from cadenced.goals._preference import Preference
from cadenced.opportunities import slots_by_night


class Rhythm(NamedTuple):
    """All that `cadence_bonus` reads, for tonight's choice and for the forecast's later nights."""

    rules: CadenceParameters
    # By chance.
    row: Ints
    day: Ints
    clear: Floats
    # By request.
    first: Ints
    spacing_days: Ints
    applies: Bools
    can_choose_start: Bools
    wants_every_night: Bools
    last_day: Floats
    """The day of its latest night in this semester, or minus infinity."""


def cadence_bonus(rhythm: Rhythm, chance: int, last_day: float) -> float:
    """What a chance is worth for keeping the gap since `last_day` short, as a share of a night.

    It is largest when the request may miss every later night that would do the same. The forecast
    compiles this function, so it must keep to what numba can.
    """
    rules, row, today = rhythm.rules, rhythm.row[chance], rhythm.day[chance]
    has_begun = last_day > -np.inf
    if not rhythm.applies[row] or (rhythm.can_choose_start[row] and not has_begun):
        return 0.0
    # A series that has to begin at once is taken to fall due tonight.
    due_by = (last_day + rhythm.spacing_days[row] if has_begun else today) + rules.near_days
    # A request that wants every night is always due. Otherwise those of a survey that missed a
    # few nights would lose every later one to their equals.
    last_chance = 1.0 if today <= due_by or rhythm.wants_every_night[row] else 0.0
    for later in range(chance + 1, rhythm.first[row + 1]):
        if rhythm.day[later] > due_by:
            break
        last_chance *= 1 - rules.served * rhythm.clear[later]
    return rules.series_bonus + rules.due_bonus * last_chance


class Cadence(Preference):
    """A long gap between two nights is a loss.

    A series that has not begun loses, on each night, by the probability that a long gap follows.
    So it begins in a run of nights if it has time to spare. Once it has begun, or if it needs every
    chance, each night earns a bonus for keeping the gap short.
    """

    def __init__(self, chances: Chances, applies: Bools) -> None:
        super().__init__(chances, applies)
        self._spacing = np.array([each.spacing_days for each in chances.queue.requests])
        self._day, spacing = chances.days[chances.night], self._spacing[chances.row]
        # Sums of these logarithms give the probability that weather takes all of several nights.
        lost = np.log(np.maximum(1e-3, 1 - chances.clear[chances.night]))
        lost_before = np.concatenate([[0], lost.cumsum()])
        when = chances.row * (self._day.max() + spacing.max() + CADENCE.near_days + 1) + self._day
        first = np.searchsorted(when, when + spacing)
        stop = np.searchsorted(when, when + spacing + CADENCE.near_days, "right")
        long_gap = np.exp(lost_before[stop] - lost_before[first])
        gaps_per_night = (
            (1 - 1 / np.maximum(1, chances.nights_left)) * applies * chances.can_choose_start
        )
        self.losses = CADENCE.gap_loss * long_gap * gaps_per_night[chances.row]
        self.rhythm = Rhythm(
            CADENCE,
            chances.row,
            self._day,
            chances.clear[chances.night],
            chances.first,
            self._spacing,
            applies,
            chances.can_choose_start,
            self._wants_every_night(),
            np.where(chances.has_begun, chances.last_day, -np.inf),
        )

    def bonus(self) -> Floats:
        rhythm, bonus = self.rhythm, np.zeros(len(self.applies))
        for chance in self.chances.tonight.tolist():
            row = rhythm.row[chance]
            bonus[row] = cadence_bonus(rhythm, chance, rhythm.last_day[row])
        return bonus

    def _wants_every_night(self) -> Bools:
        """By request: whether it asks for as many nights as weather leaves of the semester."""
        chances, queue = self.chances, self.chances.queue
        tonight = chances.tables[0].night
        passed = sum(queue.first_night <= night < tonight for night in slots_by_night(queue))
        clear_nights = chances.clear.mean() * (passed + np.diff(chances.first))
        asked = np.array([each.n_inter_max for each in queue.requests])
        return np.asarray((self._spacing == 1) & (asked >= clear_nights))

    def better_night(self, row: int) -> str:
        return "a run of nights in which it can keep its cadence"
