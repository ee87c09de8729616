import pytest

from tests.support import run_python

CALLER = """
from vne_gym.compiled import kernel
{}

@kernel
def outer():
    return {}()
"""
CALLEE = "from vne_gym.compiled import kernel\n@kernel\ndef inner():\n    return {}\n"
REPORT = "from pack.caller import outer; print(outer(), sum(outer.stats.cache_hits.values()))"


@pytest.mark.parametrize(
    "way", [("from .callee import inner", "inner"), ("from . import also, callee", "callee.inner")]
)
def test_the_cache_is_used_until_a_callee_in_another_file_changes(tmp_path, way):
    (tmp_path / "pack").mkdir()
    (tmp_path / "pack" / "caller.py").write_text(CALLER.format(*way))
    (tmp_path / "pack" / "also.py").touch()
    outputs = []
    for value in (1, 1, 22):
        (tmp_path / "pack" / "callee.py").write_text(CALLEE.format(value))
        outputs.append(run_python("-c", REPORT, cwd=tmp_path).split())
    assert outputs == [["1", "0"], ["1", "1"], ["22", "0"]]
