"""`scarcity`: keeps scarce resources for better bids, now or later. It is not from the paper."""

from typing import Any

import numpy as np

from vne_gym.markets.ape.allocation.features import CANDIDATES
from vne_gym.markets.ape.parts.desk import DECLINE

_SCARCITY_MARGIN = list(CANDIDATES).index("scarcity_margin")
_HOPELESS = -0.2  # a request's row shows only one embedding, so it may do better than that says


class Scarcity:
    """Takes the row with the best margin at scarcity prices, and rejects a request once its bid
    does not cover them. It reads only the observation, so it can advise in any state."""

    def reset(self, seed: int | None = None) -> None:
        pass

    def act(self, observation: Any, view: Any) -> int:
        margins = observation["candidates"][:, _SCARCITY_MARGIN]
        margins = np.where(observation["mask"], margins, -np.inf)
        margins[DECLINE] = _HOPELESS if view.stage == "request" else 0.0
        return int(margins.argmax())
