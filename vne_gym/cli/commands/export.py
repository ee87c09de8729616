"""`vne-gym export`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import vne_gym
from vne_gym.cli.options import Env, Json, Scenario, Sets, parse_sets
from vne_gym.cli.output import show, working
from vne_gym.interfaces.seeds import FIRST_TEST_SEED


def command(
    env: Env,
    out: Annotated[Path, Option(help="The CSV file to write.")],
    scenario: Scenario = "default",
    sets: Sets = None,
    seed: Annotated[int, Option(help="The episode's seed.")] = FIRST_TEST_SEED,
    as_json: Json = False,
) -> None:
    """Write an episode's requests as a trace."""

    with working():
        count = vne_gym.export_trace(
            env, out, scenario=scenario, seed=seed, **parse_sets(sets, vne_gym.export_trace)
        )
    summary = f"Wrote {count:,} requests. To replay them, pass: --set trace={out}"
    show(as_json, {"out": str(out), "requests": count}, [], summary)
