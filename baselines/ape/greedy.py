"""`greedy`: the clearing that the market has compiled in. It is not from the paper."""

from vne_gym.markets.ape.parts.auction import Allocation, Auction
from vne_gym.markets.ape.parts.greedy import clear_greedily, make_scout
from vne_gym.markets.ape.parts.planner import Planner


class Greedy(Planner):
    """Takes requests by bid ÷ stand-alone cost, and accepts each whose bid covers its cost."""

    def allocate(self, auction: Auction, allocation: Allocation) -> None:
        clear_greedily(make_scout(auction), auction, allocation)
