"""A change of weather in the middle of a long slew."""

from cadenced.domain import WeatherSettings
from cadenced.service import NightSettings
from cadenced.simulation._dome import Dome
from cadenced.simulation._ours import ServiceObserver
from cadenced.weather import Spell
from tests.support import tiny
from tests.support.bench import quick_settings
from tests.support.semesters import CALM, nightly


def test_the_observer_goes_on_to_the_star_and_blames_no_script():
    queue = tiny.queue(
        requests=[
            tiny.star("a", exposure_s=300),
            tiny.star("b", ra_deg=290, dec_deg=-5, exposure_s=300),
        ],
        allocation=nightly([0], 2),
        telescope=tiny.KECK.model_copy(update={"slew_deg_per_s": 0.1}),
        weather=WeatherSettings(hold_s=0),
        # The first visit overruns, so it is reported at once and the script expects the slew.
        outlook=CALM.model_copy(update={"overrun_visits": 1}),
    )

    def played(*spells):
        dome = Dome(queue, 0, tiny.AFTERNOON)
        observer = ServiceObserver(dome, quick_settings(night=NightSettings(airmass_weight=0)))
        dome.begin(tiny.NIGHTS[0], spells)
        observer.observe_night()
        return dome

    second = played(Spell(tiny.AFTERNOON, tiny.STOP, "nominal")).attempts[1]
    change = round(second.start - 100)
    dome = played(Spell(tiny.AFTERNOON, change, "nominal"), Spell(change, tiny.STOP, "degraded"))
    assert second.gap_s > 400
    assert (dome.refusals, [each.complete for each in dome.attempts]) == ([], [True, True])
