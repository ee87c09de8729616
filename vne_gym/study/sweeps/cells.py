"""A cell is one independent piece of a sweep: a policy, or a training run, at one grid point."""

import hashlib
import inspect
import json
import os
import tempfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle

from vne_gym import registry
from vne_gym.formats.stamps import checksum_of
from vne_gym.interfaces.scenario import Scenario
from vne_gym.study.evaluation import evaluate


class Training(NamedTuple):
    recipe: dict[str, Any]  # in full, so that a worker needs no file of the user's
    seed: int


class Product(NamedTuple):
    """What a worker sends back. It writes nothing that lasts, so it needs no shared disk."""

    results: dict[str, Any]
    agent_files: dict[str, bytes]


@dataclass(frozen=True)
class Cell:
    env: str
    point: dict[str, Any]  # the grid's settings here
    scenario: Scenario
    label: str
    policy: Any  # a `Training`, the files of an agent, or anything that `make_policy` accepts
    seeds: range

    @cached_property
    def name(self) -> str:
        """The same for the same work, in any sweep, so that a finished cell is never run again."""
        policy = self.policy
        if isinstance(policy, dict):
            policy = sorted(policy)  # the weights are named by their hash
        settings = {key: _identity(value) for key, value in self.scenario}
        work = (
            self.env,
            self.scenario.resolved(),
            settings,
            self.label,
            _identity(policy),
            self.seeds,
        )
        return hashlib.sha256(json.dumps(work, default=repr).encode()).hexdigest()[:16]

    def __call__(self) -> Product:
        with tempfile.TemporaryDirectory() as scratch:
            folder, policy, files = Path(scratch, "agent"), self.policy, {}
            if isinstance(policy, Training):
                recipe = Path(scratch, "recipe.yaml")
                recipe.write_text(json.dumps(policy.recipe))
                train = registry.load("vne_gym.agents.train:train")
                train(self.env, folder, scenario=self.scenario, seed=policy.seed, config=recipe)
                files, policy = agent_files(folder), folder
            elif isinstance(policy, dict):
                folder.mkdir()
                for name, content in policy.items():
                    (folder / name).write_bytes(content)
                policy = folder
            results = evaluate(
                self.env,
                {self.label: policy},
                scenario=self.scenario,
                episodes=len(self.seeds),
                seed=self.seeds[0],
            )
        return Product(results.to_dict(), files)


def agent_files(folder: Path) -> dict[str, bytes]:
    files = [folder / "card.json", *folder.glob("*.safetensors")]
    return {file.name: file.read_bytes() for file in files}


def _identity(value: Any) -> Any:
    """What a setting's stored form leaves out: a file's contents, and a policy object's state."""
    if isinstance(value, list | tuple):
        return [_identity(item) for item in value]
    if isinstance(value, str | Path) and value and os.path.exists(value):  # noqa: PTH110
        return [value, checksum_of(value)]
    if inspect.isclass(value):
        return value.__qualname__
    if callable(value) or hasattr(value, "act"):
        return hashlib.sha256(cloudpickle.dumps(value)).hexdigest()
    return value if isinstance(value, str | int | float | dict) else None
