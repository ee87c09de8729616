"""A Poisson stream of slices, fitted to the statistics that the paper gives of its Emulab trace."""

import math

import numpy as np

from vne_gym.compiled import Flags, Struct, kernel
from vne_gym.markets.cad.config import SHAPES, CADConfig
from vne_gym.network.amounts import as_demand
from vne_gym.network.dice import (
    Dice,
    below,
    exponential,
    normal,
    random,
    uniform,
    whole_number,
)
from vne_gym.network.requests import Requests, empty_requests

RANDOM, LINE, STAR, TREE, FULL = range(len(SHAPES))
LARGEST_SLICE = 699
_LIFETIME_SHAPE = 1.836  # of the gamma distribution: (561 s ÷ 414 s)²


class Slices(Struct):
    block: Requests
    dice: Dice
    clock: float = 0.0
    is_endless: bool = True  # or else the block holds all the slices that there are

    interarrival: float
    lifetime: float
    fewest_nodes: int  # 0 for the sizes of the Emulab trace
    most_nodes: int
    shape: int
    degree: float
    least_bandwidth: float
    most_bandwidth: float
    is_linked: Flags  # for each pair of nodes, while a slice is wired


def make_slices(config: CADConfig, dice: Dice) -> Slices:
    """Its block holds one slice at a time, and none until `next_slice`."""
    fewest, most = config.request_nodes or (0, LARGEST_SLICE)
    shape, pairs = SHAPES.index(config.request_shape), most * (most - 1) // 2
    links = pairs if shape == FULL else max(most, math.ceil(config.request_degree * most / 2))
    return Slices(
        block=empty_requests(1, most, min(links, pairs)),
        dice=dice,
        interarrival=config.lifetime / config.load,
        lifetime=config.lifetime,
        fewest_nodes=fewest,
        most_nodes=most,
        shape=shape,
        degree=config.request_degree,
        least_bandwidth=config.link_demand[0],
        most_bandwidth=config.link_demand[1],
        is_linked=np.zeros(pairs, np.bool_),
    )


@kernel
def next_slice(slices: Slices) -> None:
    """Overwrite the block. A node's demand is the sum of its links' bandwidth, as in the paper."""
    block, dice = slices.block, slices.dice
    slices.clock += exponential(dice, slices.interarrival)
    block.count, block.arrival[0] = 1, slices.clock
    block.lifetime[0] = slices.lifetime * _gamma(dice, _LIFETIME_SHAPE) / _LIFETIME_SHAPE
    size = block.first_node[1] = _draw_size(slices)
    block.first_link[1] = _wire(slices, size)
    for node in range(size):
        block.demand[node, 0] = 0.0
    for link in range(block.first_link[1]):
        bandwidth = as_demand(uniform(dice, slices.least_bandwidth, slices.most_bandwidth))
        block.bandwidth[link] = bandwidth
        block.demand[block.link_ends[link, 0], 0] += bandwidth
        block.demand[block.link_ends[link, 1], 0] += bandwidth


@kernel
def _draw_size(slices: Slices) -> int:
    """The trace has a mean of 14, a deviation of 36, 85% at most 20 and 99% below 100."""
    dice = slices.dice
    if slices.fewest_nodes:
        return whole_number(dice, slices.fewest_nodes, slices.most_nodes)
    if random(dice) < 0.01:
        return min(int(100.0 * 7.0 ** random(dice)), LARGEST_SLICE)
    while True:
        size = int(math.exp(1.85 + 1.12 * normal(dice)) + 0.5)
        if size < 100:
            return max(size, 2)


@kernel
def _gamma(dice: Dice, shape: float) -> float:
    """Marsaglia and Tsang's method, for a shape above 1."""
    offset = shape - 1.0 / 3.0
    while True:
        deviate = normal(dice)
        cube = (1.0 + deviate / math.sqrt(9.0 * offset)) ** 3
        if cube > 0.0:
            limit = deviate * deviate / 2.0 + offset * (1.0 - cube + math.log(cube))
            if -exponential(dice, 1.0) < limit:
                return offset * cube


@kernel
def _wire(slices: Slices, size: int) -> int:
    """Link each node to an earlier one, add what else the shape has, and count the links."""
    ends, dice, count = slices.block.link_ends, slices.dice, 0
    for node in range(1, size):
        if slices.shape == FULL:
            first, last = 0, node - 1
        elif slices.shape == RANDOM or slices.shape == TREE:
            first = last = below(dice, node)
        else:
            first = last = node - 1 if slices.shape == LINE else 0
        for other in range(first, last + 1):
            ends[count, 0], ends[count, 1] = other, node
            count += 1
    if slices.shape != RANDOM:
        return count
    for link in range(count):
        slices.is_linked[_pair(ends[link, 0], ends[link, 1])] = True
    wanted = min(int(slices.degree * size / 2.0 + 0.5), size * (size - 1) // 2)
    while count < wanted:
        one, other = below(dice, size), below(dice, size - 1)
        low, high = min(one, other), max(one, other + (other >= one))
        ends[count, 0], ends[count, 1] = low, high
        count += not slices.is_linked[_pair(low, high)]
        slices.is_linked[_pair(low, high)] = True
    for link in range(count):
        slices.is_linked[_pair(ends[link, 0], ends[link, 1])] = False
    return count


@kernel
def _pair(low: int, high: int) -> int:
    return high * (high - 1) // 2 + low
