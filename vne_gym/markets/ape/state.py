"""Everything that there is to know about one episode of the periodic auction."""

from vne_gym.compiled import Floats, Struct
from vne_gym.markets.ape.parts.auction import Allocation, Auction
from vne_gym.markets.ape.parts.demand import Demand
from vne_gym.markets.ape.parts.greedy import Scout
from vne_gym.network.ledger import Ledger

PAYMENTS = ("bid", "tcp", "udp", "vcg")
BID, TCP, UDP, VCG = range(len(PAYMENTS))


class Accounts(Struct):
    """Sums over the periods that have been settled."""

    periods: int = 0
    requests: int = 0
    accepted: int = 0
    payments: float = 0.0
    penalties: float = 0.0
    cost: float = 0.0
    worth: float = 0.0  # of what was accepted, to its customers
    host_utilisation: float = 0.0
    link_utilisation: float = 0.0


class Market(Struct):
    """Customer n is whoever sends request n of each batch."""

    ledger: Ledger  # a lease's tenant is its customer
    demand: Demand
    auction: Auction
    allocation: Allocation
    scout: Scout
    accounts: Accounts

    # By customer, in this period:
    worth: Floats  # of its request, as it reserved it
    payment: Floats
    penalty: Floats  # on all its earlier requests that are still running

    base_price: Floats
    price_curve: Floats
    rule: int
    periods: int
    values_follow_prices: bool
    typical_cost: float
