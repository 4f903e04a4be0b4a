"""The latest values of every source, each with its own age."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from cadenced.domain import DAY_S, WeatherSettings
from cadenced.weather._sensor import SKY_MEASURES, Measure, Measurement, Reading, Sensor, closure_by


@dataclass
class Sensors:
    """A value that closes the dome leaves only by a good value, a dismissal or its lapse."""

    by_source: dict[str, dict[Measure, Sensor]] = field(default_factory=dict)

    def __iter__(self) -> Iterator[Sensor]:
        for sensors in self.by_source.values():
            yield from sensors.values()

    def get(self, source: str, measure: Measure) -> Sensor | None:
        return self.by_source.get(source, {}).get(measure)

    def remove(self, sensor: Sensor) -> None:
        del self.by_source[sensor.source][sensor.measure]
        if not self.by_source[sensor.source]:
            del self.by_source[sensor.source]

    def hear(self, reading: Reading, now: float, limits: WeatherSettings) -> None:
        held = self.by_source.setdefault(reading.source, {})
        # Every whole reading has the dome's flag, so the flag's time is that of the last one.
        is_late = not reading.is_partial and "dome" in held and reading.time < held["dome"].time
        for measure, sample in reading.samples.items():
            closes = closure_by(measure, sample.value, limits) is not None
            if measure == "rain" and not closes and _lost_in_rain(held, reading, limits):
                continue
            if not is_late or (closes and reading.time >= held["dome"].dated):
                new = Sensor(reading.source, measure, sample.time, now, lapses=reading.lapses)
                _update(held.setdefault(measure, new), sample, reading.lapses, now, limits)
        stuck = [
            measure
            for measure, sample in reading.samples.items()
            if reading.time - sample.time >= limits.stale_after_s
        ]
        for measure in () if is_late else (*reading.failed, *stuck):
            new = Sensor(reading.source, measure, reading.time, now)
            held.setdefault(measure, new).has_failed = True
        if reading.is_partial:
            # A station that knows nothing of the dome says `open` only because it must.
            dropped = [held["dome"]] if "dome" in held and len(held) > 1 else []
        else:
            named = {*reading.samples, *reading.failed}
            dropped = [each for each in held.values() if each.measure not in named and not is_late]
        for sensor in dropped:
            if not sensor.closure(limits):
                self.remove(sensor)
        self._forget_retired(min(reading.time, now), limits)

    def is_old(self, sensor: Sensor, now: float, limits: WeatherSettings) -> bool:
        """A reading typed by a person does not go stale while any station is reporting."""
        if now < sensor.dated + limits.stale_after_s:
            return False
        return sensor.lapses is None or all(each.lapses is not None for each in self)

    def stale(self, now: float, limits: WeatherSettings) -> list[Sensor]:
        return [
            each
            for each in self
            if (each.has_failed or self.is_old(each, now, limits))
            and (_is_always_sent(each) or each.closure(limits))
        ]

    def silent_sources(self, now: float, limits: WeatherSettings) -> list[str]:
        """The sources whose values are all old, or that have an old one that can close the dome."""
        silent = []
        for source, sensors in self.by_source.items():
            old = [each for each in sensors.values() if self.is_old(each, now, limits)]
            guards = (each.measure not in SKY_MEASURES and _is_always_sent(each) for each in old)
            if len(old) == len(sensors) or any(guards):
                silent.append(source)
        return silent

    def trusted(self, now: float, limits: WeatherSettings) -> list[Sensor]:
        """Those whose values still describe the weather."""
        keeps = limits.when_stale == "keep"
        return [e for e in self if e.samples and (keeps or not self.is_old(e, now, limits))]

    def level(self, now: float, limits: WeatherSettings) -> int:
        """The worst open conditions that any value gives, as an index into `OPEN_CONDITIONS`."""
        return max((each.level(limits) for each in self.trusted(now, limits)), default=0)

    def high_wind_from_deg(self, now: float, limits: WeatherSettings) -> float | None:
        winds = [
            (speed.mean, vane.mean_direction_deg)
            for speed in self.trusted(now, limits)
            if speed.measure == "wind" and speed.mean >= limits.high_wind_m_per_s
            if (vane := self.get(speed.source, "wind_from")) and vane.samples
        ]
        return max(winds)[1] if winds else None

    def _forget_retired(self, time: float, limits: WeatherSettings) -> None:
        """Forget a source, or one measure of the sky, that has been silent for a day.

        Only another source's reading can cause that. A value that closes the dome is kept.
        """
        for sensors in [list(each.values()) for each in self.by_source.values()]:
            silent = [e for e in sensors if time - e.heard >= DAY_S and not e.closure(limits)]
            is_retired = len(silent) == len(sensors)
            if is_retired and limits.when_stale == "closed":
                continue
            for sensor in silent:
                if is_retired or sensor.measure in SKY_MEASURES:
                    self.remove(sensor)


def _lost_in_rain(held: dict[Measure, Sensor], reading: Reading, limits: WeatherSettings) -> bool:
    """Whether the outdoor sensors seem to have failed while it rained.

    weewx then reports a rain rate of 0. It is told from true dry weather by the missing humidity.
    """
    rain, humidity = held.get("rain"), held.get("humidity")
    if not (reading.is_partial and rain and humidity and humidity.samples and rain.closure(limits)):
        return False
    return "humidity" not in reading.samples and humidity.time <= rain.time


def _update(
    sensor: Sensor, sample: Measurement, lapses: float | None, now: float, limits: WeatherSettings
) -> None:
    closed, closes = sensor.closure(limits), closure_by(sensor.measure, sample.value, limits)
    if sensor.samples and sample.time < (sensor.dated if closes else sensor.time):
        return
    # An old value says nothing of the weather now. A dome, though, stays as it was left.
    is_old = now - sample.time >= limits.stale_after_s and sensor.measure != "dome"
    if closed and not closes and is_old:
        return
    # A station's closure never lapses, even if a person types the same reading afterwards.
    if not (closed and closes and sensor.lapses is None):
        sensor.lapses = lapses
    sensor.add(sample, now, limits)


def _is_always_sent(sensor: Sensor) -> bool:
    """Whether its silence means a fault. In a calm, stations omit the direction and the gusts."""
    return sensor.measure not in ("wind_from", "gust")
