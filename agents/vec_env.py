"""The native vector environment, in the form that Stable-Baselines3 wants."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.spaces import Discrete
from gymnasium.vector import AutoresetMode
from stable_baselines3.common.vec_env import VecEnv

from vne_gym import registry
from vne_gym.interfaces.layout import Layout
from vne_gym.interfaces.vector import MarketVectorEnv


class ShapedVecEnv(VecEnv):
    """Rewards are less `toll` × what each step books. `info["episode"]` has the true return.

    With a `menu` of Box actions, the action is the number of one of them.
    """

    def __init__(self, slots: int, layout: Layout, toll: float, menu: Sequence[Any]) -> None:
        self._toll, self._menu = toll, np.array(menu, np.float32)
        self._returns, self._lengths = np.zeros(slots), np.zeros(slots, np.int64)
        action_space = Discrete(len(menu)) if menu else layout.action_space()
        super().__init__(slots, layout.observation_space(), action_space)

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = self._menu[actions] if len(self._menu) else actions

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def _note_reset(self) -> None:
        self._reset_seeds()
        self._returns[:], self._lengths[:] = 0, 0

    def _note_step(self, rewards: Any, booked: Any, ended: Any, infos: list[dict[str, Any]]) -> Any:
        """Give the episodes that ended their `episode`, and return the shaped rewards."""
        self._returns += rewards
        self._lengths += 1
        for slot in ended.nonzero()[0].tolist():
            infos[slot]["episode"] = {"r": self._returns[slot], "l": self._lengths[slot]}
            self._returns[slot], self._lengths[slot] = 0, 0
        return (rewards - self._toll * booked).astype(np.float32)


class MarketVecEnv(ShapedVecEnv):
    def __init__(
        self, env: str, n_envs: int, toll: float = 0.0, menu: Sequence[Any] = (), **arguments: Any
    ) -> None:
        make = registry.load(registry.find_environment(env).vector_entry_point)
        self.vector: MarketVectorEnv = make(
            n_envs, autoreset_mode=AutoresetMode.SAME_STEP, **arguments
        )
        super().__init__(n_envs, self.vector.layout, toll, menu)

    def reset(self) -> Any:
        observation, _ = self.vector.reset(seed=self._seeds)
        self._note_reset()
        return observation

    def step_wait(self) -> Any:
        observation, reward, terminated, truncated, info = self.vector.step(self._actions)
        ended = terminated | truncated
        infos: list[dict[str, Any]] = [
            {"invalid_action": invalid} for invalid in info["invalid_action"].tolist()
        ]
        for slot in ended.nonzero()[0].tolist():
            metrics = info["final_info"]["metrics"]
            infos[slot] |= {
                "terminal_observation": info["final_obs"][slot],
                "TimeLimit.truncated": bool(truncated[slot]),
                "metrics": {key: metrics[key][slot] for key in metrics if key[0] != "_"},
            }
        return observation, self._note_step(reward, info["booked"], ended, infos), ended, infos

    def close(self) -> None:
        self.vector.close()

    def get_images(self) -> Sequence[Any]:
        return self.vector.render() or [None] * self.num_envs

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self.vector.envs[slot], attr_name) for slot in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        for slot in self._get_indices(indices):
            setattr(self.vector.envs[slot], attr_name, value)

    def env_method(self, method_name: str, *args: Any, indices: Any = None, **kwargs: Any) -> Any:
        return [method(*args, **kwargs) for method in self.get_attr(method_name, indices)]
