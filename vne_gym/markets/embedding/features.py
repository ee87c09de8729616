"""The observation: how each host suits the node in hand. It uses only what the view holds."""

import numpy as np

from vne_gym.compiled import inlined, kernel
from vne_gym.interfaces.turn import bounded
from vne_gym.markets.embedding.parts.distances import row_from
from vne_gym.markets.embedding.state import NOWHERE, Market
from vne_gym.network.ledger import free_bandwidth, host_utilisation, link_utilisation

CANDIDATES = {
    "reject": "1 in the last row, whose other features are 0",
    "room": "what the node would leave of the host's scarcest resource ÷ a host's mean capacity",
    "adjacent": "the free bandwidth of the host's links ÷ the mean capacity of a host's links",
    "degree": "the host's links ÷ the mean degree",
    "open_links": "those with room for the request's mean bandwidth ÷ the mean degree",
    "detour": "Σ bandwidth × (hops − 1) to the node's placed neighbours ÷ B",
    "direct": "the bandwidth to them for which a direct link has room ÷ B",
    "slack": "what those direct links would have left ÷ B",
    "ahead": "like `detour`, to placed nodes that share an unplaced neighbour, by the thinner link",
}
CONTEXT = {
    "lifetime": "the request's lifetime ÷ the mean lifetime",
    "revenue": "its revenue ÷ a typical request's",
    "spent": "its cost so far ÷ a typical request's revenue",
    "progress": "the share of its nodes that are placed",
    "nodes_left": "the others ÷ a typical request's nodes",
    "demand": "the node's CPU ÷ a host's mean capacity",
    "tied": "its bandwidth to placed nodes ÷ B",
    "pending": "its bandwidth to the others ÷ B",
    "pending_links": "its links to the others ÷ the mean degree",
    "widest": "its greatest bandwidth ÷ B",
    "host_utilisation": "the utilisation of all hosts before the request",
    "link_utilisation": "that of all links",
    "burden": "`lifetime` × `revenue` × `link_utilisation`",
}


@kernel
def survey_links(market: Market) -> None:
    """Call it when a request arrives."""
    survey, ends, wide = market.survey, market.substrate.link_ends, market.placement.mean_bandwidth
    adjacent, open_links = survey.adjacent, survey.open_links
    free = market.ledger.residual[market.ledger.first_link :]
    for host in range(len(adjacent)):
        adjacent[host] = open_links[host] = 0.0
    for link in range(len(free)):
        for end in range(2):
            at = np.uint64(ends[link, end])
            adjacent[at] += free[link]
            open_links[at] += free[link] >= wide


@inlined
def note_booking(market: Market, link: int, bandwidth: float) -> None:
    """Call it for each link that the request has just booked."""
    left = free_bandwidth(market.ledger, link)
    has_closed = left < market.placement.mean_bandwidth <= left + bandwidth
    for end in range(2):
        host = market.substrate.link_ends[link, end]
        market.survey.adjacent[host] -= bandwidth
        market.survey.open_links[host] -= has_closed


@kernel
def observe(market: Market) -> None:
    _survey_neighbours(market)
    _look_ahead(market)
    _write_rows(market)
    _write_context(market)


@kernel
def _survey_neighbours(market: Market) -> None:
    """A direct link without room counts as two hops."""
    placement, survey, substrate = market.placement, market.survey, market.substrate
    bandwidth_hops, direct, slack = survey.bandwidth_hops, survey.direct, survey.slack
    ties = placement.ties
    for host in range(len(direct)):
        bandwidth_hops[host] = direct[host] = slack[host] = 0.0
    for tie in range(ties.first[placement.node], ties.first[placement.node + 1]):
        there, bandwidth = placement.host_of[ties.node[tie]], ties.bandwidth[tie]
        if there == NOWHERE:
            continue
        hops = market.distances.hops[row_from(market.distances, there)]
        for host in range(len(hops)):
            bandwidth_hops[host] += bandwidth * hops[host]
        for edge in range(substrate.first_neighbour[there], substrate.first_neighbour[there + 1]):
            host = substrate.neighbour[edge]
            left = free_bandwidth(market.ledger, substrate.link_to_neighbour[edge]) - bandwidth
            bandwidth_hops[host] += bandwidth * (left < 0.0)
            direct[host] += bandwidth * (left >= 0.0)
            slack[host] += max(left, 0.0)


@kernel
def _look_ahead(market: Market) -> None:
    placement, ahead, weight = market.placement, market.survey.ahead, market.survey.ahead_weight
    ties, bandwidth = placement.ties, placement.ties.bandwidth
    for node in range(placement.size):
        weight[node] = 0.0
    for tie in range(ties.first[placement.node], ties.first[placement.node + 1]):
        between = ties.node[tie]
        if placement.host_of[between] == NOWHERE:
            for onward in range(ties.first[between], ties.first[between + 1]):
                weight[ties.node[onward]] += min(bandwidth[tie], bandwidth[onward])
    for host in range(len(ahead)):
        ahead[host] = 0.0
    for node in range(placement.size):
        there, thinner = placement.host_of[node], weight[node]
        if there != NOWHERE and thinner > 0.0:
            hops = market.distances.hops[row_from(market.distances, there)]
            for host in range(len(hops)):
                ahead[host] += thinner * (hops[host] - 1.0)


@kernel
def _write_rows(market: Market) -> None:
    """Write `CANDIDATES` and the mask."""
    placement, survey, hosts = market.placement, market.survey, market.substrate.host_count
    rows, mask, residual = market.turn.candidates, market.turn.mask, market.ledger.residual
    demand = market.requests.demand[market.requests.first_node[market.request] + placement.node]
    for kind in range(len(demand)):
        amount, per_capacity = demand[kind], 1.0 / survey.mean_capacity[kind]
        for host in range(hosts):
            left = residual[np.uint64(host * len(demand) + kind)] - amount
            room = bounded(left * per_capacity)
            mask[host] = (left >= 0.0) & (mask[host] | (kind == 0))
            rows[host, 1] = room if kind == 0 else min(room, rows[host, 1])
    for node in range(placement.size):
        if placement.host_of[node] != NOWHERE:
            mask[placement.host_of[node]] = False

    per_bandwidth, per_degree = 1.0 / survey.mean_bandwidth, 1.0 / survey.mean_degree
    tied = placement.pull[placement.node]
    adjacent, degree, open_links = survey.adjacent, survey.degree, survey.open_links
    bandwidth_hops, direct, slack = survey.bandwidth_hops, survey.direct, survey.slack
    ahead = survey.ahead
    for host in range(hosts):
        rows[host, 2] = bounded(adjacent[host] * per_bandwidth * per_degree)
        rows[host, 3] = bounded(degree[host] * per_degree)
        rows[host, 4] = bounded(open_links[host] * per_degree)
        rows[host, 5] = bounded((bandwidth_hops[host] - tied) * per_bandwidth)
        rows[host, 6] = bounded(direct[host] * per_bandwidth)
        rows[host, 7] = bounded(slack[host] * per_bandwidth)
        rows[host, 8] = bounded(ahead[host] * per_bandwidth)
    rows[hosts, 0] = 1.0


@kernel
def _write_context(market: Market) -> None:
    """Write `CONTEXT`."""
    placement, survey, context = market.placement, market.survey, market.turn.context
    ties, node, pending, pending_links, widest = placement.ties, placement.node, 0.0, 0, 0.0
    for tie in range(ties.first[node], ties.first[node + 1]):
        is_pending = placement.host_of[ties.node[tie]] == NOWHERE
        pending += ties.bandwidth[tie] * is_pending
        pending_links += is_pending
        widest = max(widest, ties.bandwidth[tie])
    cpu = market.requests.demand[market.requests.first_node[market.request] + node, 0]
    context[0] = bounded(placement.lifetime / market.mean_lifetime)
    context[1] = bounded(placement.revenue / market.typical_revenue)
    context[2] = bounded(placement.spent / market.typical_revenue)
    context[3] = placement.placed / placement.size
    context[4] = bounded((placement.size - placement.placed) / market.typical_nodes)
    context[5] = bounded(cpu / survey.mean_capacity[0])
    context[6] = bounded(placement.pull[node] / survey.mean_bandwidth)
    context[7] = bounded(pending / survey.mean_bandwidth)
    context[8] = bounded(pending_links / survey.mean_degree)
    context[9] = bounded(widest / survey.mean_bandwidth)
    context[10] = host_utilisation(market.ledger)
    context[11] = link_utilisation(market.ledger)
    context[12] = bounded(context[0] * context[1] * context[11])
