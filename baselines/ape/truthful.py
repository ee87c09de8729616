"""`truthful`: the paper's cooperative bidder (Section V-B1)."""

from typing import Any

from vne_gym.markets.ape.bidding.env import APEBiddingEnv
from vne_gym.markets.ape.bidding.view import BiddingView


class Truthful:
    """Reserves its need, and bids its value."""

    def __init__(self, env: APEBiddingEnv) -> None:
        self.config = env.config

    def reset(self, seed: int | None = None) -> None:
        pass

    def act(self, observation: Any, view: BiddingView) -> Any:
        return self.config.action_for()
