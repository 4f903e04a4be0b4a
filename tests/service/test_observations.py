import json
import random
from dataclasses import replace

import pytest

from cadenced.domain import DAY_S, iso, unix
from cadenced.service import Message
from tests.support import tiny
from tests.support.bench import Bench


@pytest.fixture
def bench():
    return Bench()


def test_a_completed_visit_leaves_the_script_and_enters_p_at_once(bench):
    bench.time += 600
    bench.report("daily", tiny.START, bench.time, settle=False)
    assert bench.progress("daily").observed == 1
    assert bench.progress("daily").next_night != tiny.NIGHTS[0]
    bench.advance(0)
    assert "daily" not in bench.order
    assert [done.request_id for done in bench.script.done] == ["daily"]
    assert "Done: daily." in bench.on("script")[-1].changes


def test_a_failed_visit_does_not_count_and_is_offered_again(bench):
    before = sorted(bench.order)
    visit = bench.observe_next("failed")
    assert bench.progress(visit.request_id).observed == 0
    assert sorted(bench.order) == before


def test_the_next_visit_allows_for_the_slew_from_the_reported_wrap():
    north = [tiny.star("a", dec_deg=35, ra_deg=280), tiny.star("b", dec_deg=10, ra_deg=330)]
    slews = {}
    for azimuth_deg in (-55, 305):
        bench = Bench(tiny.queue(requests=north), time=tiny.START + 9000)
        bench.report("a", bench.time - 600, bench.time, azimuth_deg=azimuth_deg)
        slews[azimuth_deg] = bench.script.visits[0].slew_s
        assert unix(bench.script.visits[0].start) >= bench.time + slews[azimuth_deg] + 39.9
    assert abs(slews[-55] - slews[305]) > 30


def test_after_an_unknown_target_the_longest_slew_is_allowed(bench):
    bench.time += 100
    receipt = bench.report("stranger", tiny.START, bench.time)
    assert receipt.status == "accepted"
    assert "unknown request" in receipt.reason
    assert unix(bench.script.visits[0].start) >= bench.time + 360 / 0.6


def test_an_unknown_request_is_reported_and_counts_once_it_exists(bench):
    bench.report("stranger", tiny.START - 600, tiny.START)
    assert bench.on("status")[-1].unknown_requests == ("stranger",)
    inputs = replace(bench.inputs, requests=(*tiny.REQUESTS, tiny.star("stranger")))
    bench.service.reload(inputs, bench.settings)
    bench.advance(0)
    assert bench.progress("stranger").observed == 1
    assert bench.on("status")[-1].unknown_requests == ()


def test_a_repeat_visit_keeps_its_spacing_from_the_one_made(bench):
    bench.time += 600
    bench.report("twice", tiny.START, bench.time)
    (repeat,) = (visit for visit in bench.script.visits if visit.request_id == "twice")
    assert unix(repeat.start) >= tiny.START + 3600


def test_a_repair_keeps_the_visit_in_progress(bench):
    visit = bench.observe_next("started")
    bench.advance(30)
    bench.command("resolve")
    first, second, *_ = bench.script.visits
    assert (first.request_id, first.start, first.in_progress) == (
        visit.request_id,
        visit.start,
        True,
    )
    assert second.start > first.stop
    assert bench.on("next")[-1].start == second.start


def test_a_start_that_arrives_after_its_outcome_is_not_in_progress(bench):
    bench.time += 600
    bench.report("daily", tiny.START, bench.time, id="visit")
    assert bench.report("daily", tiny.START, None, "started", id="visit").of == "started"
    assert not bench.script.visits[0].in_progress


def test_a_visit_that_never_ends_is_offered_again(bench):
    before = sorted(bench.order)
    bench.observe_next("started")
    bench.advance(700)
    assert unix(bench.script.visits[0].stop) == pytest.approx(bench.time, abs=0.01)
    bench.advance(1000)
    assert not bench.script.visits[0].in_progress
    assert sorted(bench.order) == before


def test_an_announced_visit_is_presumed_under_way_until_it_is_clearly_overdue(bench):
    first = bench.script.visits[0]
    bench.advance(unix(first.start) - bench.time + 300)
    held = bench.script.visits[0]
    assert (held.request_id, held.start, held.presumed) == (first.request_id, first.start, True)
    assert bench.on("next")[-1].request_id == first.request_id
    bench.advance(300 + 901)
    assert bench.script.cause in ("late", "refined")
    assert unix(bench.script.visits[0].start) >= bench.time


def test_a_late_report_counts_on_the_night_it_was_taken():
    bench = Bench(time=tiny.START + DAY_S)
    assert "sparse" in bench.order
    bench.report("sparse", tiny.START, tiny.START + 600)
    assert "sparse" not in bench.order
    assert bench.progress("sparse").next_night >= tiny.NIGHTS[3]


def test_nights_roll_over_by_themselves_until_the_semester_ends(bench):
    bench.advance(tiny.STOP - bench.time + 1)
    assert (bench.script.night, bench.on("plan")[-1].slots[0].night) == (tiny.NIGHTS[1],) * 2
    bench.advance(10 * DAY_S)
    assert (bench.script.night, bench.order, bench.on("plan")[-1].planned) == (None, [], 0)
    assert bench.on("next")[-1].request_id is None


def test_spare_time_goes_to_legal_requests_and_only_then_to_fillers():
    hour = tiny.Interval(tiny.START, tiny.START + 1400)
    requests = [tiny.star("filler", filler=True, priority=9), tiny.star("a"), tiny.star("b")]
    assert (
        Bench(tiny.queue(requests=requests, allocation=[hour])).script.backups[0].name == "filler"
    )
    assert "filler" in Bench(tiny.queue(requests=requests)).order


def test_a_script_never_overdraws_a_programs_budget():
    bench = Bench(tiny.queue(program_hours={"A": 0.25}))
    assert sum(visit.program == "A" for visit in bench.script.visits) == 1
    assert "budget" in bench.script.dropped[0].reason


@pytest.mark.parametrize("seed", range(10))
def test_reports_in_one_burst_make_the_same_visits_as_reports_one_by_one(seed):
    draw, requests = random.Random(seed), [tiny.star(key, n_exp=3, exposure_s=60) for key in "abc"]
    reports = [
        {
            "id": f"o{n}",
            "request_id": draw.choice("aabc"),
            "status": draw.choice(["complete", "complete", "complete", "failed", "started"]),
            "start": iso(start := tiny.START - draw.choice([1, 2]) * DAY_S + 110 * n),
            "stop": iso(start + 60),
        }
        for n in draw.sample(range(30), 30)
    ]
    together, singly = (Bench(tiny.queue(requests=requests)) for _ in range(2))
    together.service.receive([Message("observation", json.dumps(r).encode()) for r in reports])
    for report in reports:
        singly.send("observation", settle=False, **report)
    ours, theirs = (each.service.snapshot.queue.history for each in (together, singly))
    assert (ours, len(ours) > 0) == (theirs, True)
    assert [each.status for each in together.on("receipt")] == ["accepted"] * 30
