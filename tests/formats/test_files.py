from pathlib import Path

import pytest

from vne_gym import InputError
from vne_gym.formats.files import MAX_FILE_BYTES, read_text, write_atomically
from vne_gym.formats.json_file import parse_json


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "a", "old")
    monkeypatch.setattr(Path, "replace", fail)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(tmp_path / "a", "new")
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"a": "old"}


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="over the limit of 100 MB"):
        read_text(tmp_path / "big")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"a": 1,\nb}', "line 2: not valid JSON"),
        ('{"a": 1, "a": 2}', "appears twice"),
        ("\n", "the file is empty"),
        ("[1]", "expected a JSON object"),
        ('{"a": ' + "[" * 101 + "]" * 101 + "}", "nested more than 100"),
        ("[" * 100_000, "nested more than 100"),
    ],
    ids=range(6),
)
def test_bad_json_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        parse_json(text, "x.json")
