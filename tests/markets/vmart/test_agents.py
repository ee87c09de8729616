"""The row-wise network, on the first seat that chooses one of many."""

import numpy as np
import pytest

import vne_gym
from tests.support import make
from vne_gym.interfaces.policy import play

torch = pytest.importorskip("torch")
pytest.importorskip("sb3_contrib")

from vne_gym.agents.models import build_model, export_agent  # noqa: E402
from vne_gym.agents.recipe import load_recipe  # noqa: E402


def test_the_numpy_agent_equals_the_torch_network_on_a_masked_seat():
    recipe, env = load_recipe("SPPartitioning", None, None, None), make("SPPartitioning").unwrapped
    model = build_model(recipe, vne_gym.make_sb3_env("SPPartitioning", 2), seed=0)
    for weights in model.policy.parameters():
        torch.nn.init.normal_(weights, std=0.3)
    agent, masked = export_agent(model, recipe, env.layout), 0
    for observation, action, *_ in play(env, agent, 0):
        allowed = observation["mask"].astype(bool)
        masked += (~allowed).sum()
        assert action == model.predict(observation, action_masks=allowed, deterministic=True)[0]
        tensors = {key: torch.tensor(part[None]).float() for key, part in observation.items()}
        scores = model.policy.mlp_extractor.forward_actor(tensors)[0].detach().numpy()
        mine = agent._score(*(observation[key][None] for key in ("candidates", "context", "mask")))[
            0
        ]
        np.testing.assert_allclose(mine[allowed], scores[allowed], atol=1e-4)
    assert masked > 10


def test_one_trained_agent_beats_mincost_with_other_numbers_of_bidders_and_vlets(tmp_path):
    (recipe := tmp_path / "recipe.yaml").write_text(
        "envs: 16\nvalidation_episodes: 2\nparameters: {n_steps: 64, batch_size: 512}"
    )
    vne_gym.train("SPPartitioning", tmp_path / "run", steps=8000, config=recipe, vlets=12)
    policies = {"agent": tmp_path / "run", "mincost": "mincost"}
    for bidders, vlets in ((4, 20), (25, 60)):
        found = vne_gym.evaluate(
            "SPPartitioning", policies, episodes=20, bidders=bidders, vlets=vlets
        )
        assert found.difference("agent", "mincost").low > 0
