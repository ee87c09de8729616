"""Random numbers that kernels draw cheaply, and that no upgrade of NumPy will change.

The generator is SplitMix64 (Steele, Lea and Flood, "Fast Splittable Pseudorandom Number
Generators").
"""

import hashlib
import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from vne_gym.compiled import Floats, Struct, inlined, kernel


class Dice(Struct):
    state: Annotated[NDArray[np.uint64], np.uint64, 1]  # one item


def make_dice(seed: int, purpose: str) -> Dice:
    """Each purpose has its own stream, so drawing more of one thing never changes another."""
    digest = hashlib.blake2b(f"{seed} {purpose}".encode(), digest_size=8).digest()
    return Dice(state=np.array([int.from_bytes(digest)], np.uint64))


@inlined
def random(dice: Dice) -> float:
    """Uniform in [0, 1)."""
    bits = dice.state[0] = dice.state[0] + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@inlined
def uniform(dice: Dice, low: float, high: float) -> float:
    return low + (high - low) * random(dice)


@inlined
def within(dice: Dice, bounds: Floats) -> float:
    return uniform(dice, bounds[0], bounds[1])


@inlined
def below(dice: Dice, limit: int) -> int:
    return int(random(dice) * limit)


@inlined
def whole_number(dice: Dice, low: int, high: int) -> int:
    """From `low` to `high`, both included."""
    return low + below(dice, high - low + 1)


@inlined
def exponential(dice: Dice, mean: float) -> float:
    """Never zero."""
    return -mean * math.log(max(random(dice), 2.0**-53))


@kernel
def normal(dice: Dice) -> float:
    return math.sqrt(exponential(dice, 2.0)) * math.cos(2.0 * math.pi * random(dice))


@kernel
def lognormal_factor(dice: Dice, spread: float) -> float:
    """A lognormal number with mean 1, whose logarithm has standard deviation `spread`."""
    return math.exp(spread * normal(dice) - spread * spread / 2.0)


@kernel
def randoms(dice: Dice, count: int) -> Floats:
    values = np.empty(count)
    for index in range(count):
        values[index] = random(dice)
    return values


def uniforms(dice: Dice, bounds: tuple[float, float], count: int) -> Floats:
    return bounds[0] + (bounds[1] - bounds[0]) * randoms(dice, count)
