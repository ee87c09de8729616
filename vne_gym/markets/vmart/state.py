"""The records of one auction. Arrays have room for the largest request; counts say what is used.

A request's resources are its nodes and then its links. An infinite amount means no offer.
"""

import numpy as np

from vne_gym.compiled import Floats, FloatTable, Ints, IntTable, Struct
from vne_gym.markets.vmart.config import VMartConfig
from vne_gym.network.labelling import Labelling, empty_labelling


class Request(Struct):
    vlet_count: int = 0
    node_count: int = 0
    link_count: int = 0
    vlet_of: Ints  # by node
    link_ends: IntTable  # nodes
    bandwidth: Floats
    resource_ends: IntTable  # the V-Lets at a link's ends, or a node's own twice


class Tender(Struct):
    """The V-Let graph as the customer sees it: V-Lets are the items, and bidders the labels."""

    problem: Labelling  # at next-higher prices, weighted by α and β
    vlet_quote: FloatTable  # V-Let, bidder; as submitted, to break ties

    # Working space, by V-Let unless noted:
    key: Ints
    part: Ints
    size: Ints
    queue: Ints
    trial: Ints
    came_by: Ints
    gain: Floats
    saving: Floats
    loose: IntTable  # by link: the heads of two parts that it joins
    link_cost: Floats  # by link
    spare: FloatTable  # by link and direction
    bound: Ints  # by bidder
    ranking: Ints  # of the bidders
    link_count: Ints  # by bidder
    offered_link: IntTable  # by bidder


class Segments(Struct):
    """The connected parts that the customer gives to one bidder each, and their second round."""

    count: int = 0
    segment_of: Ints  # by V-Let
    owner: Ints  # of the insured bid
    reserve_price: Floats
    vlets: Ints
    volume: Ints  # nodes and links
    cost: FloatTable  # bidder, segment; private, and after the discount
    quoted: FloatTable  # bidder, segment; the sum of its first-round quotes
    bid: FloatTable  # bidder, segment
    winner: Ints
    payment: Floats
    between: float = 0.0  # the inter-domain cost of the links between them
    cut_links: int = 0


class Auction(Struct):
    bidder_count: int
    inter_domain_cost: float
    link_weight: float  # α
    vlet_weight: float  # β
    full_volume: int
    max_markup: float
    mean_cost: float  # of a node, over all bidders; common knowledge

    request: Request
    model: Ints  # each bidder's pricing model
    markup: Floats
    discount: Floats
    cost: FloatTable  # bidder, resource; private
    quote: FloatTable  # bidder, resource; sealed
    price: FloatTable  # bidder, resource; the next higher quote
    tender: Tender
    assignment: Ints  # the bidder of each V-Let
    segments: Segments

    # Each bidder's packages, by V-Let or by package. They are found on demand.
    package_of: Ints
    package_volume: Ints
    package_cost: Floats


def make_tender(vlets: int, links: int, bidders: int) -> Tender:
    problem = empty_labelling(vlets, bidders, links, inner=True)
    problem.distance[:] = 1 - np.eye(bidders)
    key, part, size, trial, came_by = np.zeros((5, vlets), np.int64)
    return Tender(
        problem=problem,
        vlet_quote=np.zeros((vlets, bidders)),
        key=key,
        part=part,
        size=size,
        queue=np.zeros(vlets, np.int64),
        trial=trial,
        came_by=came_by,
        gain=np.zeros(vlets),
        saving=np.zeros(vlets),
        loose=np.zeros((links, 2), np.int64),
        link_cost=np.zeros(links),
        spare=np.zeros((links, 2)),
        ranking=np.zeros(bidders, np.int64),
        bound=np.zeros(bidders, np.int64),
        link_count=np.zeros(bidders, np.int64),
        offered_link=np.zeros((bidders, links), np.int64),
    )


def make_auction(config: VMartConfig, vlets: int, nodes: int, links: int, bidders: int) -> Auction:
    def by_vlet() -> Ints:
        return np.zeros(vlets, np.int64)

    request = Request(
        vlet_of=np.zeros(nodes, np.int64),
        link_ends=np.zeros((links, 2), np.int64),
        bandwidth=np.zeros(links),
        resource_ends=np.zeros((nodes + links, 2), np.int64),
    )
    segments = Segments(
        segment_of=by_vlet(),
        owner=by_vlet(),
        reserve_price=np.zeros(vlets),
        vlets=by_vlet(),
        volume=by_vlet(),
        cost=np.zeros((bidders, vlets)),
        quoted=np.zeros((bidders, vlets)),
        bid=np.zeros((bidders, vlets)),
        winner=by_vlet(),
        payment=np.zeros(vlets),
    )
    cost, quote, price = np.full((3, bidders, nodes + links), np.inf)
    return Auction(
        bidder_count=bidders,
        inter_domain_cost=config.inter_domain_cost,
        link_weight=config.link_weight,
        vlet_weight=config.vlet_weight,
        full_volume=config.full_volume,
        max_markup=config.max_markup,
        mean_cost=sum(config.resource_cost) / 2,
        request=request,
        model=np.zeros(bidders, np.int64),
        markup=np.ones(bidders),
        discount=np.zeros(bidders),
        cost=cost,
        quote=quote,
        price=price,
        tender=make_tender(vlets, links, bidders),
        assignment=by_vlet(),
        segments=segments,
        package_of=by_vlet(),
        package_volume=by_vlet(),
        package_cost=np.zeros(vlets),
    )


def auction_for(config: VMartConfig) -> Auction:
    """Room for any request that the scenario can draw."""
    return make_auction(config, config.vlets[1], *config.most_resources, config.bidders)
