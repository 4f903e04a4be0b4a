"""The `explain` command."""

from dataclasses import replace
from typing import Annotated

import typer

from cadenced.domain import Budget
from cadenced_adapters.cli._options import (
    DEFAULT_CONFIG,
    ConfigPath,
    Effort,
    Json,
    Now,
    Seed,
    StateDir,
    TimeLimit,
    budget_from,
    clock_start,
)
from cadenced_adapters.cli._output import progress, show
from cadenced_adapters.cli._snapshot import snapshot_at

_SHARE_OF_LIMITS = 0.2
"""Most of a plan's time goes to the cadence, which changes no explanation."""


def explain(
    wanted: Annotated[str, typer.Argument(metavar="REQUEST", help="Its id, or its star's name.")],
    config: ConfigPath = DEFAULT_CONFIG,
    now: Now = None,
    as_json: Json = False,
    advice: Annotated[
        bool, typer.Option(help="Solve again with each change that might help.")
    ] = True,
    time_limit: TimeLimit = None,
    effort: Effort = None,
    seed: Seed = 0,
    state_dir: StateDir = None,
) -> None:
    """Say why a request is not observed tonight, or gets fewer nights than it asks for."""
    from cadenced.explain import explanation
    from cadenced_adapters.cli._explain_text import explanation_text

    start = clock_start(now)

    def limited(default: Budget) -> Budget:
        brief = replace(default, seconds=_SHARE_OF_LIMITS * default.seconds)
        return budget_from(brief, time_limit, effort, seed)

    with progress("Planning the semester and the night", None):
        snapshot = snapshot_at(config, state_dir, start, limited, thorough=False)
    queue, plan = snapshot.queue, snapshot.plan
    assert plan is not None
    with progress("Solving again with each change", None):
        document = explanation(queue, wanted, start, plan, snapshot.script, advice=advice)
    if as_json:
        print(document.model_dump_json())
    else:
        show(explanation_text(document))
