import pickle
from dataclasses import replace
from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest

from cadenced.domain import InputError, Report, Telescope, WeatherSettings, unix
from cadenced.record import with_past
from tests.support import tiny


@pytest.mark.parametrize("stamp", ["2023-09-05T05:00Z", "2023-09-05T09:00Z", "2023-09-05T14:00Z"])
def test_a_night_is_named_by_its_local_evening(stamp):
    assert tiny.KECK.night_of(unix(stamp)) == date(2023, 9, 4)


@pytest.mark.parametrize(
    ("zone", "longitude_deg"),
    [("Pacific/Apia", -171.8), ("Pacific/Auckland", 170.5), ("America/Santiago", -70.7)],
)
def test_evening_and_morning_share_a_night_anywhere(zone, longitude_deg):
    site = Telescope(latitude_deg=-30, longitude_deg=longitude_deg, timezone=zone)
    moments = [
        datetime(2027, 4, day, hour, tzinfo=ZoneInfo(zone)) for day, hour in ((3, 20), (4, 5))
    ]
    assert {site.night_of(moment.timestamp()) for moment in moments} == {date(2027, 4, 3)}


def test_a_preset_supplies_only_what_is_left_out():
    telescope = Telescope(preset="keck2", slew_deg_per_s=1)
    assert telescope.slew_deg_per_s == 1
    assert telescope.obstructions[0].min_elevation_deg == 36.8


def test_a_visit_has_a_readout_between_its_exposures_and_a_night_books_overheads():
    request = tiny.star("a", exposure_s=100, n_exp=3, n_intra_max=2)
    assert tiny.KECK.visit_s(request) == 300 + 2 * 47
    assert tiny.queue().booked_s(request) == 2 * (394 + 40 + 30)


def test_exposures_of_one_visit_and_a_visit_recorded_twice_count_once():
    request, night = tiny.star("a", exposure_s=100, n_exp=3), tiny.NIGHTS[0]
    starts = (tiny.START + offset for offset in (0, 0, 147, 294, 3600))
    rows = [Report(str(n), "a", start, is_row=True) for n, start in enumerate(starts)]
    queue, _ = with_past(tiny.queue(requests=[request]), rows)
    assert [visit.start - tiny.START for visit in queue.visits_on(night)] == [0, 3600]
    assert queue.history.nights("a") == [night]


def test_the_past_is_charged_to_its_programs_budget():
    queue = tiny.queue(program_hours={"A": 1}, history=tiny.history(("daily", tiny.START)))
    assert queue.budget_left_s == {"A": 3600 - 670}


def test_a_queue_pickles_without_the_caches_that_other_threads_fill():
    queue = tiny.queue(program_hours={"A": 1}, history=tiny.history(("daily", tiny.START)))
    before = pickle.dumps(queue)
    assert (queue.nights_left(queue.request("daily")), len(queue.budget_left_s)) == (2, 1)
    assert pickle.dumps(queue) == before
    assert pickle.loads(before) == queue


def test_a_repeated_id_is_refused():
    with pytest.raises(InputError, match='the id "a"'):
        tiny.queue(requests=[tiny.star("a"), tiny.star("a")])


def test_a_weather_band_outranks_the_magnitude_limit():
    allows = WeatherSettings().allows
    assert not allows(tiny.star("faint", gmag=13), "degraded")
    assert allows(tiny.star("faint", gmag=13, weather_band_2=True), "degraded")
    assert not allows(tiny.star("bright", gmag=3, weather_band_3=False), "poor")


@pytest.mark.parametrize(("own", "periods"), [({}, [9, 40]), ({"period": 3}, [3, 9, 40])])
def test_further_planets_are_orbits_to_cover_after_the_requests_own(own, periods):
    request = tiny.star("a", planets=[{"period": 9}, {"period": 40}], **own)
    assert request.periods_days == [each.period_days for each in request.orbits] == periods
    assert request.goal_in_force == "phase"


def test_a_worker_gets_each_change_to_the_requests_and_reuses_those_that_are_unchanged():
    queue = tiny.queue()
    edited = replace(queue, requests=queue.requests[1:])
    sent = [queue, queue.after([]), edited, queue]
    received = [pickle.loads(pickle.dumps(each)) for each in sent]
    assert received == sent
    assert received[0].requests is received[1].requests
