import ast
import importlib.util

import pytest

import vne_gym
from tests.support import ROOT, run_python
from vne_gym import registry

# What each part may import, besides itself and the modules at the package's top.
BELOW_MARKETS = {"compiled", "network", "formats", "interfaces"}
MAY_IMPORT = {
    "compiled": set(),
    "network": {"compiled"},
    "formats": {"compiled", "network"},
    "interfaces": BELOW_MARKETS,
    "markets": BELOW_MARKETS,
    "baselines": BELOW_MARKETS | {"markets"},
    "agents": BELOW_MARKETS | {"markets"},
    "study": BELOW_MARKETS | {"markets"},
    "cli": BELOW_MARKETS | {"study"},
}


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_imports_run_one_way(part):
    folder = ROOT / part if part in ("baselines", "agents") else ROOT / "vne_gym" / part
    files = list(folder.rglob("*.py"))
    assert files
    for file in files:
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for top, target, market, *_ in (
                    f"{prefix}{n.name}..".split(".") for n in node.names
                ):
                    if top == "vne_gym" and target in MAY_IMPORT:
                        assert target in MAY_IMPORT[part] | {part}, (file, target)
                        if target == "markets" and part in ("markets", "baselines"):
                            assert market == file.relative_to(folder).parts[0], (file, market)


@pytest.mark.parametrize("market", sorted({entry.market for entry in registry.ENVIRONMENTS}))
def test_the_markets_have_one_shape(market):
    """It is the one in docs/architecture.md. `bidder` is public, and so stays where it is."""
    root = ROOT / "vne_gym" / "markets"
    wanted = {f"{market}/{name}" for name in ("config", "state", "world", "rules", "render")}
    for entry in (entry for entry in registry.ENVIRONMENTS if entry.market == market):
        names = ["state", "rules", "view", "features", "env", *["parallel"] * entry.has_rivals]
        wanted |= {f"{entry.folder}/{name}" for name in names}
    files = (file for file in (root / market).rglob("[a-z]*.py") if file.parent.name != "parts")
    found = {file.relative_to(root).with_suffix("").as_posix() for file in files}
    assert found - {f"{market}/instance", "cad/bidder"} == wanted


def test_importing_is_light_and_an_environment_needs_no_policy_or_torch(tmp_path):
    code = """
import sys, gymnasium, vne_gym
assert not {"numba", "pydantic", "networkx", "matplotlib"} & set(sys.modules)
env = gymnasium.make("vne_gym:vne_gym/InPPricing-v0")
env.reset(seed=0)
env.step(env.action_space.sample())
heavy = {"torch", "matplotlib", "pulp", "vne_gym.baselines", "vne_gym.agents"}
print(sorted(heavy & set(sys.modules)))
"""
    assert run_python("-c", code, cwd=tmp_path).strip() == "[]"


def test_every_public_name_loads_and_is_documented():
    assert all(getattr(vne_gym, name).__doc__ for name in vne_gym.__all__)


def test_a_missing_extra_gives_the_install_command(cli, tmp_path, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda n, *a: (n != "torch" and find(n, *a)) or None
    )
    code, _, err = cli("train", "InPPricing", "--out", tmp_path / "run")
    assert code == 2 and 'pip install -c constraints.txt ".[train]"' in err
    assert not list(tmp_path.iterdir())
