"""`Turn`: what passes between a market's kernels and whoever plays a seat."""

import numpy as np

from vne_gym.compiled import Flags, Floats, Singles, SingleTable, Struct, kernel

SEAT = 0  # among parties of one kind, the one that the environment's agent plays
FEATURE_LIMIT = 10.0  # every feature lies within ± this

# A turn's status.
READY = 0  # the observation is written, and the market awaits an action
TERMINATED = 1
TRUNCATED = 2
PAUSED = 3  # the kernel needs Python, for more requests or a rival's move: see `MarketEnv.resume`
UNSTARTED = 4


class Turn(Struct):
    status: int = UNSTARTED
    action: Floats  # a discrete action is its one item

    context: Singles
    candidates: SingleTable  # no rows, unless the seat chooses one of many
    mask: Flags

    # These three are zero when a step begins.
    reward: float = 0.0
    booked: float = 0.0  # capacity × time that the step booked, on the scale of the reward
    invalid: bool = False  # the action was masked out


def make_turn(action_size: int, context_size: int, rows: int = 0, row_size: int = 0) -> Turn:
    return Turn(
        action=np.zeros(action_size),
        context=np.zeros(context_size, np.float32),
        candidates=np.zeros((rows, row_size), np.float32),
        mask=np.ones(rows, np.bool_),
    )


@kernel
def open_step(turn: Turn) -> bool:
    """Clear the last step's outcome, and say whether this slot is to move."""
    turn.reward, turn.booked, turn.invalid = 0.0, 0.0, False
    return turn.status == READY


@kernel
def bounded(feature: float) -> float:
    """Use it on any feature that might pass the limit."""
    return min(max(feature, -FEATURE_LIMIT), FEATURE_LIMIT)
