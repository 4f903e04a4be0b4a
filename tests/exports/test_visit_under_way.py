"""What the metrics and the night plan say of a visit that has begun."""

from cadenced.domain import unix
from cadenced_adapters import exports
from cadenced_adapters.runtime._metrics import Gauges
from tests.support import tiny
from tests.support.bench import Bench


def overdue_s(bench):
    gauges = Gauges(lambda: bench.service.snapshot, dict).collect()
    [gauge] = [each for each in gauges if each.name == "cadenced_script_overdue_seconds"]
    return gauge.samples[0].value


def test_a_long_visit_that_is_presumed_under_way_raises_no_alarm():
    bench = Bench(tiny.queue(requests=[tiny.star("long", exposure_s=3000)]), tiny.AFTERNOON)
    bench.advance(unix(bench.script.visits[0].start) + 2000 - tiny.AFTERNOON)
    assert bench.script.visits[0].presumed
    assert overdue_s(bench) == 0


def test_the_night_plan_lists_once_a_series_that_counts_before_its_last_frame():
    bench = Bench(tiny.queue(requests=[tiny.star("a", exposure_s=300, n_exp=3)]), tiny.START)
    for start in (tiny.START, tiny.START + 350):
        bench.advance(start + 300 - bench.time)
        bench.report("a", start, start + 300, from_frame={"file": f"{start}.fits", "names": ["a"]})
    assert bench.progress("a").observed == 1
    assert (bench.script.done, bench.script.visits[0].in_progress) == ((), True)
    [text] = exports.night_plan_files({"nominal": bench.script}, bench.inputs).values()
    assert len(text.splitlines()) == 2
