"""The bonus for keeping a cadence, which tonight's choice and the forecast share."""

import numpy as np
import pytest

from cadenced.domain import DAY_S, ForecastSettings
from cadenced.forecast import forecast
from cadenced.goals import cadence_bonus
from cadenced.semester import valuation_of
from tests.support import tiny
from tests.support.semesters import nightly

CLEAR = ForecastSettings(draws=40, degraded_nights=0, failed_visits=0, overrun_visits=0)


@pytest.mark.parametrize(
    ("days_ago", "due_bonus"), [(3, 0.3 * 0.4**2), (4, 0.3 * 0.4), (5, 0.3), (6, 0)]
)
def test_the_bonus_is_greatest_on_the_last_night_that_keeps_the_gap_short(days_ago, due_bonus):
    queue = tiny.queue(
        requests=[tiny.star("a", n_inter_max=3, tau_inter_days=2)],
        allocation=nightly(range(8), 1.5),
        history=tiny.history(("a", tiny.START - days_ago * DAY_S)),
    )
    rhythm = valuation_of(queue, tiny.AFTERNOON).goals.rhythm
    assert cadence_bonus(rhythm, 0, rhythm.last_day[0]) == pytest.approx(0.04 + due_bonus)
    assert cadence_bonus(rhythm, 0, -np.inf) == pytest.approx(0.04 + 0.3 * 0.4**3)


def test_the_forecast_gives_a_scarce_night_to_the_series_that_is_falling_due():
    twins = [
        tiny.star(key, n_inter_max=2, tau_inter=2, exposure_s=3000) for key in ("due", "lapsed")
    ]
    past = ("due", tiny.START - 4 * DAY_S), ("lapsed", tiny.START - 20 * DAY_S)
    queue = tiny.queue(
        requests=twins, allocation=nightly([0], 1), history=tiny.history(*past), outlook=CLEAR
    )
    due, _ = forecast(queue, tiny.AFTERNOON).requests
    assert due.chance_percent[0] >= 80
