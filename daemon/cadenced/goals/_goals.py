"""Every request's goal and preferences, taken together."""

import numpy as np

from cadenced.domain import Floats, Ints
from cadenced.goals._airmass import Airmass
from cadenced.goals._cadence import Cadence
from cadenced.goals._chances import Chances
from cadenced.goals._continuous import Continuous
from cadenced.goals._measurement import Measurement, is_measured
from cadenced.goals._parameters import TIMING
from cadenced.goals._preference import Window


class Goals:
    """There must be at least one chance. Arrays by request have the whole queue's length."""

    def __init__(self, chances: Chances) -> None:
        queue, self._chances, self.moments = chances.queue, chances, chances.moments
        self.measured = np.array([is_measured(queue, each) for each in queue.requests])
        self.measurement = Measurement(chances, self.measured)
        continuous = chances.tables[0].sky.catalog["is_continuous"] > 0
        self.keeps_cadence = ~(self.measured | continuous)
        cadence = Cadence(chances, self.keeps_cadence)
        self.rhythm = cadence.rhythm
        # In a measurement, airmass is noise. A continuous series has no choice of its hour.
        self._airmass = Airmass(chances, self.keeps_cadence)
        self._preferences = (
            self._airmass,
            cadence,
            Continuous(chances, continuous),
            self.measurement,
        )

    @property
    def losses(self) -> Floats:
        """By chance: the share of a night's weight that it falls short by."""
        return np.asarray(sum(each.losses for each in self._preferences))

    def booking_losses(self, taken: Floats) -> Floats:
        """By chance, for a plan of the later nights, which keeps the cadence by its own means.

        `taken` is the probability that each is asked for. The other goals want those nights.
        """
        return np.asarray(
            self._airmass.losses + ~self.keeps_cadence[self._chances.row] * (1 - taken)
        )

    def expect(self, made: Floats, stride: float) -> None:
        """Learn the probability that each chance will be used."""
        for each in self._preferences:
            each.expect(made, stride)

    def bonus(self) -> Floats:
        """By request: what tonight adds to its worth, as a share of its weight."""
        return np.asarray(sum(each.bonus() for each in self._preferences))

    def expected_moments(self, row: int) -> tuple[Ints, Floats, Floats]:
        """When a request would be observed, were it to use each of its chances.

        For each such moment: its chance, its barycentric date, and its share of the night's visits.
        """
        chances, first = self._chances, self._chances.first[row]
        if star := self.measurement.stars.get(row):
            at, moment = np.nonzero(star.choice)
            return first + at, star.days[at, moment], star.choice[at, moment]
        own = np.arange(first, chances.first[row + 1])
        times = np.array(
            [chances.tables[night].tracks.best[0][row] for night in chances.night[own]]
        )
        days = chances.tables[0].sky.barycentric_days(np.array(row), times)
        return own, days, np.ones(len(own))

    def better_night(self, row: int) -> tuple[float, str]:
        """The largest loss that the request could avoid by waiting, and what it would wait for."""
        own = self._chances.of(row)
        avoidable = {
            each: float(each.losses[own][0] - each.losses[own].min())
            for each in self._preferences
            if each.applies[row]
        }
        worst = max(avoidable, key=avoidable.__getitem__)
        return avoidable[worst], worst.better_night(row)

    def windows(self, shares: Floats, wanted: Ints) -> dict[int, Window]:
        """By row: the starts at which a single visit loses less than tonight is worth to it.

        `shares` is that worth by request. Of the `wanted` rows, those that would take any start
        have no window.
        """
        chances, moments = self._chances, self._chances.moments
        rows = chances.row[chances.tonight]
        parts = [each.losses_tonight() + 0 * rows[:, None] * moments for each in self._preferences]
        possible = chances.tables[0].tracks.nearest_starts(rows, moments[None, :])
        windows = {}
        for at in np.flatnonzero(
            (chances.visits[chances.tonight] == 1) & np.isin(rows, wanted)
        ).tolist():
            row, losses = int(rows[at]), np.asarray(sum(part[at] for part in parts))
            at_possible = np.interp(possible[at], moments, losses)
            limit = at_possible.min() + max(shares[row], TIMING.least_allowance)
            if at_possible.max() > limit:
                first, last = _within(moments, losses, limit, possible[at, at_possible.argmin()])
                cause = self._preferences[int(np.argmax([np.ptp(part[at]) for part in parts]))]
                windows[row] = Window(first, last, cause.better_moment(row))
        return windows


def _within(times: Floats, losses: Floats, limit: float, best: float) -> tuple[float, float]:
    """The stretch of time around `best` in which the interpolated loss stays under the limit."""
    after: Ints = np.flatnonzero(np.diff(losses > limit)) + 1
    share = (limit - losses[after - 1]) / (losses[after] - losses[after - 1])
    crossings = times[after - 1] + share * (times[after] - times[after - 1])
    first = crossings[crossings < best].max(initial=times[0])
    return float(first), float(crossings[crossings > best].min(initial=times[-1]))
