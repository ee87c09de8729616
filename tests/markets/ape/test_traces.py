import numpy as np
import pettingzoo
import pytest

import vne_gym
from tests.support import make
from vne_gym.interfaces.policy import play

BARE = """\
request,arrival,lifetime,node,cpu,source,target,bandwidth,{column}
shop,0.2,50,,,,,,
shop,,,web,3,,,,{node}
shop,,,db,4,,,,
shop,,,log,1,,,,
shop,,,,,log,web,2,{link}
shop,,,,,db,web,5,
cache,0.9,0,only,2,,,,
late,7.5,1,only,2,,,,
"""


def replaying(tmp_path, column="node_hosts", node="", link="", **overrides):
    (file := tmp_path / "trace.csv").write_text(BARE.format(column=column, node=node, link=link))
    return make("APEAllocation", trace=file, **overrides).unwrapped


def test_a_bare_trace_is_batched_by_period_and_completed_from_the_scenario(tmp_path):
    env = replaying(tmp_path, node=20)
    env.reset(seed=0)
    batch = env.view.batch
    assert batch.cpu.tolist() == [3, 4, 1, 2] and batch.bandwidth.tolist() == [5, 2]
    assert batch.link_ends.tolist() == [[0, 1], [0, 2]] and set(batch.max_switches) <= {6, 7, 8}
    assert batch.candidate_count[0] == 20 and set(batch.candidate_count[1:]) <= {3, 4, 5}
    assert 2 * 0.8 < batch.bid[1] < 2 * 2 * 1.2
    *_, last = play(env, vne_gym.make_policy("greedy", env), 0)
    market = env.state.market
    assert (market.accounts.periods, last.info["metrics"]["blocking"]) == (2, 0)
    assert np.isclose(market.ledger.host_load, 3 + 4 + 1 + 2)  # the cache has left


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"node": 2.5}, "node_hosts is 2.5"),
        ({"node": 0}, "node_hosts is 0"),
        ({"column": "link_max_switches", "link": -1}, "link_max_switches"),
        ({"column": "max_delay", "link": 3}, "max_delay.*Use link_max_switches"),
        ({"rivals": ["shade"]}, "period from 7"),
    ],
)
def test_a_trace_that_cannot_be_played_is_refused(tmp_path, arguments, message):
    with pytest.raises(vne_gym.InputError, match=f"trace.csv.*{message}"):
        replaying(tmp_path, **arguments)


@pytest.mark.parametrize("batch", [2, 14])
def test_a_traces_smallest_batch_sets_the_number_of_customers(tmp_path, batch):
    vne_gym.export_trace("APEBidding", file := tmp_path / "trace.csv", batch=batch, periods=2)
    for given in ({}, {"customers": batch}):
        game = pettingzoo.make("parallel", "vne_gym/APEBidding-v0", trace=file, **given)
        assert len(game.reset(seed=0)[0]) == batch
