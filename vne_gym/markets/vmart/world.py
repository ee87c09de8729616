"""Random requests, and what each would cost each bidder."""

import numpy as np

from vne_gym.compiled import Flags, Floats, Ints, Struct, inlined, kernel
from vne_gym.markets.vmart.config import VMartConfig
from vne_gym.markets.vmart.rules import announce
from vne_gym.markets.vmart.state import Auction, Request
from vne_gym.network.dice import (
    Dice,
    below,
    make_dice,
    random,
    uniform,
    whole_number,
    within,
)


class Demand(Struct):
    dice: Dice
    vlets: Ints  # each of these five is a range
    vlet_nodes: Ints
    link_demand: Floats
    resource_cost: Floats
    discount: Floats
    provisioning_probability: float
    links_between: Ints  # by the number of V-Lets

    first_node: Ints  # by V-Let
    is_linked: Flags  # by pair of V-Lets; all false between requests


def make_demand(config: VMartConfig) -> Demand:
    most = config.vlets[1]
    return Demand(
        dice=make_dice(0, "requests"),
        vlets=np.array(config.vlets),
        vlet_nodes=np.array(config.vlet_nodes),
        link_demand=np.array(config.link_demand),
        resource_cost=np.array(config.resource_cost),
        discount=np.array(config.discount),
        provisioning_probability=config.provisioning_probability,
        links_between=np.array([config.links_between(count) for count in range(most + 1)]),
        first_node=np.zeros(most + 1, np.int64),
        is_linked=np.zeros(most * most, np.bool_),
    )


def open_market(demand: Demand, auction: Auction, seed: int) -> None:
    """Start the seed's stream of requests, and draw the bidders' discounts."""
    demand.dice = make_dice(seed, "requests")
    _draw_discounts(demand, auction)


@kernel
def _draw_discounts(demand: Demand, auction: Auction) -> None:
    for bidder in range(auction.bidder_count):
        auction.discount[bidder] = within(demand.dice, demand.discount)


@kernel
def draw_request(demand: Demand, auction: Auction) -> None:
    _draw_network(demand, auction.request)
    _draw_costs(demand, auction)
    announce(auction)


@inlined
def _whole(dice: Dice, low: int, high: int) -> int:
    """With no choice it spares the draw."""
    return low if low == high else whole_number(dice, low, high)


@kernel
def _draw_network(demand: Demand, request: Request) -> None:
    """A random tree in each V-Let. Between them, a random tree and then random pairs."""
    dice, first, vlet_of = demand.dice, demand.first_node, request.vlet_of
    vlets = request.vlet_count = _whole(dice, demand.vlets[0], demand.vlets[1])
    links = 0
    for vlet in range(vlets):
        first[vlet + 1] = first[vlet] + _whole(dice, demand.vlet_nodes[0], demand.vlet_nodes[1])
        for node in range(first[vlet], first[vlet + 1]):
            vlet_of[node] = vlet
            if node > first[vlet]:
                request.link_ends[links, 0] = _whole(dice, first[vlet], node - 1)
                request.link_ends[links, 1] = node
                links += 1
    request.node_count, request.link_count = first[vlets], links + demand.links_between[vlets]
    joined = 1
    while links < request.link_count:
        high = joined if joined < vlets else below(dice, vlets)
        low = below(dice, joined)
        low, high, joined = min(low, high), max(low, high), min(joined + 1, vlets)
        if low < high and not demand.is_linked[low * vlets + high]:
            demand.is_linked[low * vlets + high] = True
            request.link_ends[links, 0] = _whole(dice, first[low], first[low + 1] - 1)
            request.link_ends[links, 1] = _whole(dice, first[high], first[high + 1] - 1)
            links += 1
    for link in range(links):
        request.bandwidth[link] = within(dice, demand.link_demand)
        low, high = vlet_of[request.link_ends[link, 0]], vlet_of[request.link_ends[link, 1]]
        demand.is_linked[low * vlets + high] = False


@kernel
def _draw_costs(demand: Demand, auction: Auction) -> None:
    """A bidder offers whole V-Lets, and every link between nodes that it offers."""
    dice, request, cost = demand.dice, auction.request, auction.cost
    low, high = demand.resource_cost[0], demand.resource_cost[1]
    for vlet in range(request.vlet_count):
        first, offers = demand.first_node[vlet], 0
        for bidder in range(auction.bidder_count):
            is_offered = random(dice) < demand.provisioning_probability
            cost[bidder, first] = 0.0 if is_offered else np.inf
            offers += is_offered
        if offers == 0:
            cost[below(dice, auction.bidder_count), first] = 0.0
        for node in range(first, demand.first_node[vlet + 1]):
            for bidder in range(auction.bidder_count):
                amount = uniform(dice, low, high)
                cost[bidder, node] = amount if cost[bidder, first] < np.inf else np.inf
    for link in range(request.link_count):
        one, other = request.link_ends[link, 0], request.link_ends[link, 1]
        for bidder in range(auction.bidder_count):
            amount = uniform(dice, low, high) * request.bandwidth[link]
            is_offered = cost[bidder, one] + cost[bidder, other] < np.inf
            cost[bidder, request.node_count + link] = amount if is_offered else np.inf
