"""A trace's clock may start anywhere, and its `value` counts only where there are prices."""

import pytest

import vne_gym
from tests.support import make, quick_settings
from vne_gym.formats.trace import write_trace


def returns(name, policy, file, change, **settings):
    trace = make(name, **settings).unwrapped.record_trace(0)
    change(trace.requests)
    write_trace(file, trace, {})
    settings = quick_settings(name) | settings | {"trace": file}
    return vne_gym.evaluate(name, policy, episodes=2, **settings).policies[policy].returns


def start_at(time):
    def change(requests):
        requests.arrival[:] += time - requests.arrival[0]

    return change


@pytest.mark.parametrize(("name", "policy"), [("InPPricing", "dynamic"), ("CADBidding", "sad")])
def test_a_trace_in_unix_time_plays_as_one_that_starts_near_zero(name, policy, tmp_path):
    def one_gap_in(requests):
        start_at((requests.arrival[-1] - requests.arrival[0]) / (requests.count - 1))(requests)

    early = returns(name, policy, tmp_path / "early.csv", one_gap_in)
    assert returns(name, policy, tmp_path / "late.csv", start_at(1.7e9)) == pytest.approx(early)


@pytest.mark.xdist_group("cad")
def test_value_has_no_effect_without_prices(tmp_path):
    found = [
        returns(
            "CADBidding",
            "truthful",
            tmp_path / f"{v}.csv",
            lambda r, v=v: r.value.fill(v),
            providers=2,
        )
        for v in (1, 7)
    ]
    assert found[0] == found[1] and min(found[0]) > 0
