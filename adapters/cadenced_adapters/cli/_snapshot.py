"""Gives `explain` and `report` the daemon's view, by running its service on a stopped clock."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from cadenced.domain import Budget
from cadenced.service import Entry, Service, Snapshot, VirtualWorld
from cadenced_adapters import store
from cadenced_adapters.cli._options import remarked_inputs, stored_events


def snapshot_at(
    config_path: Path,
    state_dir: Path | None,
    now: float,
    limited: Callable[[Budget], Budget],
    *,
    standby: bool = False,
    forecast: bool = False,
    thorough: bool = True,
) -> Snapshot:
    """The script and the plan at `now`. `limited` applies the command line's limits to a budget.

    If there is a store, the service resumes from it. Skips, overrides and the last weather then
    hold, and the solves start from the daemon's saved script and plan. Unless `thorough`, the
    script gets only the short search of a repair.
    """
    config, tables = remarked_inputs(config_path, now)
    budgets = config.service.budgets.each(limited)
    budgets = budgets if thorough else replace(budgets, script=Budget(effort=0))
    settings = replace(config.service, budgets=budgets, standby=standby, forecasts=forecast)
    with stored_events(config, state_dir) as journal:
        world = _Resumed(now, journal) if journal else VirtualWorld(now)
        service = Service(tables.queue, settings, world.ports)
        service.summarise_inputs("", tables.held_back)
        world.settle(service)
        return service.snapshot


class _Resumed(VirtualWorld):
    """Reads from a store, and writes only to memory."""

    def __init__(self, now: float, journal: store.Store) -> None:
        super().__init__(now)
        self._journal = journal

    def replay(self, weather_s: float) -> Iterable[Entry]:
        return self._journal.replay(weather_s)

    def weather_summary(self) -> tuple[str, Iterable[Entry]] | None:
        return self._journal.weather_summary()

    def load(self, name: str) -> str | None:
        return super().load(name) or self._journal.load(name)
