"""The tuning constants of the night search. None of them can make a route invalid."""

from typing import NamedTuple


class Heat(NamedTuple):
    """First and last temperatures: of packing in seconds, and of shortening in degrees of slew."""

    packing_s: tuple[float, float]
    slewing_deg: tuple[float, float]


class MoveParameters(NamedTuple):
    """One step of ruin and recreate. The kernels are compiled with these."""

    longest_string: int = 24
    """Most visits in a row that one cut takes out."""
    longest_run: int = 40
    """Most visits that are reversed or swapped."""
    rearrange_chance: float = 0.15
    rearrange_tries: int = 40
    careful_chance: float = 0.03
    """Chance that positions are brought up to date after every insertion."""
    newcomers: int = 16
    """So many of the targets that want visits are always tried, and ever fewer of the rest."""


class SearchParameters(NamedTuple):
    """The rounds of annealing."""

    melt: Heat = Heat((200.0, 15.0), (60.0, 1.5))
    warm: Heat = Heat((40.0, 10.0), (10.0, 1.0))
    growth: float = 1.5
    """Each round is this much longer than the last."""
    packing_share: float = 0.6
    """Share of a run that goes to fitting more visits in, where some are left out."""
    converged_share: float = 0.003
    """A round that saves a smaller share of the slewing counts as no gain."""
    patience: int = 4
    repair_patience: int = 2
    """The search of a new night, or a repair, ends after so many rounds of no gain."""
    next_visit_gain_s: float = 90.0
    """Slewing that must be saved to change the visit that the observer was told comes next."""
    real_gain_s: float = 15.0
    """Slewing that must be saved to change a previous script at all."""
    haste_per_tier: float = 0.25
    """Haste counts this much in a tier, compared with the tier before."""
    typical_slew_deg: float = 20.0
    pin_slack_s: float = 60.0
    """A pinned visit may start this long after its first chance."""
    wish_shares: tuple[float, ...] = (0.95, 0.8, 0.6, 0.3)
    """Repeat visits follow their wished starts by the first of these shares that fits them all."""
    waiting_margin_s: float = 600.0
    """A visit that waits for a better moment leaves this long before it would be too late."""


MOVES = MoveParameters()
SEARCH = SearchParameters()
