"""The observation, which is computed from the provider's view alone."""

import math

from vne_gym.compiled import Singles, kernel
from vne_gym.interfaces.turn import bounded
from vne_gym.markets.pricing.view import Offer

FEATURES = {
    "value": "log of the request's value factor",
    "duration": "its duration ÷ the mean lifetime",
    "size": "its total demand ÷ a typical request's",
    "host_booking": "host resources that the mapping books ÷ the list price per unit of time",
    "link_booking": "bandwidth × hops that it books ÷ the list price per unit of time",
    "host_pressure": "`host_booking`, with each resource weighted by its utilisation squared",
    "link_pressure": "`link_booking`, weighted likewise",
    "host_peak": "the highest utilisation of a host resource in the mapping",
    "link_peak": "the highest utilisation of a link in the mapping",
    "host_utilisation": "the utilisation of all the provider's hosts",
    "link_utilisation": "the utilisation of all its links",
    "host_blocking": "the share of recent requests for which it had no hosts",
    "link_blocking": "the share for which it had hosts but no route",
    "rival_quoted": "1 if a rival's quote is in sight, else 0",
    "rival_quote": "log of that quote ÷ the list price, or 0",
    "incumbent": "1 if the customer is this provider's own, else 0",
}


@kernel
def observe(offer: Offer, typical_size: float, mean_lifetime: float, features: Singles) -> None:
    """Write `FEATURES`."""
    host_booking = link_booking = host_pressure = link_pressure = host_peak = link_peak = 0.0
    for index in range(offer.count):
        amount, load = offer.amounts[index], offer.utilisations[index]
        if offer.resources[index] < offer.first_link:
            host_booking += amount
            host_pressure += amount * load * load
            host_peak = max(host_peak, load)
        else:
            link_booking += amount
            link_pressure += amount * load * load
            link_peak = max(link_peak, load)
    is_priced = offer.list_price > 0.0
    per_price = offer.duration / offer.list_price if is_priced else 0.0
    rival_quoted = offer.rival_quote < math.inf and is_priced
    features[0] = bounded(math.log(offer.value))
    features[1] = bounded(offer.duration / mean_lifetime)
    features[2] = bounded(offer.size / typical_size)
    features[3] = bounded(host_booking * per_price)
    features[4] = bounded(link_booking * per_price)
    features[5] = bounded(host_pressure * per_price)
    features[6] = bounded(link_pressure * per_price)
    features[7] = host_peak
    features[8] = link_peak
    features[9] = offer.host_utilisation
    features[10] = offer.link_utilisation
    features[11] = offer.host_blocking
    features[12] = offer.link_blocking
    features[13] = rival_quoted
    features[14] = bounded(math.log(offer.rival_quote / offer.list_price)) if rival_quoted else 0.0
    features[15] = offer.is_incumbent
