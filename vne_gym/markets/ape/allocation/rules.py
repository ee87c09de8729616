"""The provider's seat: it sits at the desk, and each batch that it closes is settled."""

from vne_gym.compiled import Many, kernel
from vne_gym.interfaces.turn import PAUSED, READY, TRUNCATED, open_step
from vne_gym.markets.ape.allocation.features import observe
from vne_gym.markets.ape.allocation.state import Provider
from vne_gym.markets.ape.parts.desk import CLOSED, choose, open_desk
from vne_gym.markets.ape.rules import open_period, settle, settles_in_python


@kernel
def step_slots(providers: Many[Provider]) -> None:
    for slot in range(len(providers)):
        turn, market, desk = providers[slot].turn, providers[slot].market, providers[slot].desk
        if not open_step(turn):
            continue
        profit, bids = choose(desk)
        turn.reward, turn.booked = profit / market.typical_cost, bids / market.typical_cost
        if desk.stage != CLOSED:
            observe(desk)
        elif settles_in_python(market):
            turn.status = PAUSED
        else:
            close_period(providers[slot])


@kernel
def close_period(provider: Provider) -> None:
    turn, market = provider.turn, provider.market
    turn.reward += settle(market) / market.typical_cost
    turn.status = TRUNCATED
    if market.accounts.periods < market.periods:
        open_period(market)
        open_desk(provider.desk)
        turn.status = READY
    observe(provider.desk)
