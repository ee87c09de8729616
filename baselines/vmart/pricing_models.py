"""The paper's pricing models (Section V-B), played through the environment."""

from typing import Any

from vne_gym.markets.vmart.bidding.view import BiddingView
from vne_gym.markets.vmart.parts import bidders


class Truthful:
    """Quotes each resource at its cost, and gives no discount."""

    model = bidders.PER_RESOURCE
    markup = 1.0

    def reset(self, seed: int | None = None) -> None:
        pass

    def act(self, observation: Any, view: BiddingView) -> Any:
        if (at := view.segment) is None:
            markup, packaging = bidders.first_round_terms(self.model, view.discount)
            return view.quote(self.markup * markup, packaging)
        is_owner = bool(view.owners[at] == view.bidder)
        figures = view.reserve_prices[at], view.segment_costs[at], view.segment_quotes[at]
        return view.bid(bidders.final_bid(self.model, is_owner, *figures))


class RiskAverse(Truthful):
    """Quotes with no discount, and gives it in the second round, when the volume is known."""

    model = bidders.RISK_AVERSE


class RiskSeeking(Truthful):
    """Quotes with its full discount, and may then own a segment that is too small to earn it."""

    model = bidders.RISK_SEEKING


class Package(Truthful):
    """Prices each connected part that it offers as a whole, and shares that out by cost."""

    model = bidders.PACKAGE


class PlainPackage(Truthful):
    """Shares a package's price equally among its resources."""

    model = bidders.PLAIN_PACKAGE
