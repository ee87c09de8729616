"""One request of the user's own, on an empty network of the user's own."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from vne_gym.interfaces.instance import (
    BaseInstance,
    Link,
    Name,
    check_pairs,
    substrate_of,
    trace_of,
)
from vne_gym.interfaces.layout import Layout
from vne_gym.markets.embedding.env import EmbeddingEnv, layout_for
from vne_gym.markets.embedding.state import Market
from vne_gym.markets.embedding.world import make_market
from vne_gym.network.amounts import MAX_REQUEST_NODES, MAX_SUBSTRATE_NODES
from vne_gym.network.dice import make_dice
from vne_gym.network.settings import Amount, Settings
from vne_gym.network.workload import make_workload


class Host(Settings):
    capacity: Amount


class Instance(BaseInstance):
    hosts: Annotated[dict[Name, Host], Field(min_length=1, max_length=MAX_SUBSTRATE_NODES)]
    host_links: list[Link] = Field(default_factory=list)
    nodes: Annotated[dict[Name, Amount], Field(min_length=1, max_length=MAX_REQUEST_NODES)]
    links: list[Link] = Field(default_factory=list)

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        check_pairs("host_links", self.host_links, "host", self.hosts, once=True)
        check_pairs("links", self.links, "node", self.nodes, once=True)
        return self


class InstanceEnv(EmbeddingEnv):
    """An episode of one request."""

    def __init__(self, instance: Instance, config: Any) -> None:
        self.instance = instance
        super().__init__(config)

    def prepare(self) -> Layout:
        return layout_for(len(self.instance.hosts))

    def draw_market(self, seed: int) -> Market:
        instance, config = self.instance, self.config
        trace = trace_of(instance.nodes, instance.links, config.lifetime)
        workload = make_workload(config, make_dice(seed, "unused"), trace)
        substrate = substrate_of(instance.hosts, instance.host_links)
        return make_market(config, substrate, workload, self.turn)
