"""The service's own settings."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from pydantic import Field

from cadenced.domain import LEAST_SHARE, Budget, Value

Policy = Literal["expected", "plan"]


class NightSettings(Value):
    """How the night is ordered and kept current."""

    policy: Policy = "expected"
    """Under `expected`, the night takes the most worth. Under `plan`, the plan's bookings come
    first, as in the paper."""
    airmass_weight: float = Field(default=1, ge=0, le=100)
    """How much a low airmass matters, in the night and in the choice of nights; 0 turns it off."""
    method: Literal["search", "milp"] = "search"
    """`milp` solves the exact time-sliced model, in `cadenced night` only; it takes minutes."""
    time_limit_s: float = Field(default=2, gt=0, le=86400)
    """Time for a thorough search of the night."""
    repair_s: float = Field(default=0.05, gt=0, le=60)
    """Time for the repair that follows each event."""
    late_after_s: float = Field(default=60, gt=0)
    """How far the script may fall behind the clock before it is timed again."""
    least_share: float = Field(default=LEAST_SHARE, ge=0, le=1)
    """Frames or log rows that hold less than this share of a visit's exposure do not make a visit.
    A metered exposure that the meter ended is whole."""


@dataclass(frozen=True)
class Budgets:
    """The work allowed for each kind of solve."""

    plan: Budget
    replan: Budget
    script: Budget
    repair: Budget

    def each(self, changed: Callable[[Budget], Budget]) -> "Budgets":
        return Budgets(*map(changed, (self.plan, self.replan, self.script, self.repair)))


@dataclass(frozen=True)
class ServiceSettings:
    budgets: Budgets
    night: NightSettings = field(default_factory=NightSettings)
    standby: bool = True
    """Keep scripts ready for the other conditions."""
    plans: bool = True
    """Book the later nights too, and publish the plan."""
    forecasts: bool = True
    """Forecast the semester after each thorough plan."""
    starlist_line: str = "keck"
    """The service only passes it on, to whatever writes a starlist from a snapshot."""
