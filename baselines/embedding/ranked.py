"""`grc` and `nrm`: one algorithm with two ranks, which `markets/embedding/ranking.py` defines."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from vne_gym.compiled import Floats
from vne_gym.markets.embedding.parts.ranking import grc_rank, nrm_rank
from vne_gym.markets.embedding.view import EmbeddingView


class _Ranked:
    """Ranks the hosts once, as a request arrives. Each node takes the best that has room.

    The nodes come in the order of the same rank. Links are routed once all have their hosts.
    """

    rank: ClassVar[Callable[..., Floats]]

    def __init__(self) -> None:
        self.reset()

    def reset(self, seed: int | None = None) -> None:
        self._request = -1

    def act(self, observation: Any, view: EmbeddingView) -> int:
        if view.request != self._request:
            self._request = view.request
            self._ranks = type(self).rank(view.free_resources, view.link_ends, view.free_bandwidth)
        best = int(np.where(view.allowed, self._ranks, -1.0).argmax())
        return best if view.allowed[best] else view.reject


class Grc(_Ranked):
    options: ClassVar[dict[str, str]] = {"node_order": "grc", "routing": "two-stage"}
    rank = grc_rank


class Nrm(_Ranked):
    options: ClassVar[dict[str, str]] = {"node_order": "nrm", "routing": "two-stage"}
    rank = nrm_rank
