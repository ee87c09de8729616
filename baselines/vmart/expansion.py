"""`expansion`: MinCut's start, improved by moves of whole groups in place of Algorithm 1."""

from vne_gym.compiled import Ints
from vne_gym.markets.vmart.parts.expansion import expand
from vne_gym.markets.vmart.parts.heuristics import start_at_mincut
from vne_gym.markets.vmart.state import Tender

from .planner import Planner


class Expansion(Planner):
    def partition(self, tender: Tender, assignment: Ints) -> None:
        start_at_mincut(tender, assignment)
        expand(tender, assignment)
