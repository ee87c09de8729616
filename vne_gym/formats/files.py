"""The one place where files are read and written."""

import functools
import os
import re
import uuid
from pathlib import Path

from vne_gym.errors import InputError, shorten
from vne_gym.formats.decoding import decode

MAX_FILE_BYTES = 100 * 10**6
MAX_NESTING = 100

FilePath = str | os.PathLike[str]


def read_bytes(path: FilePath) -> bytes:
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            data = b"" if size > MAX_FILE_BYTES else file.read(size or MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}.") from None
    except ValueError:
        raise InputError(f"{shorten(str(path))} is not a file's name.") from None
    if max(size, len(data)) > MAX_FILE_BYTES:
        raise InputError(f"{path}: the file is over the limit of {MAX_FILE_BYTES // 10**6} MB.")
    return data


def read_text(path: FilePath) -> str:
    """The file's text with plain newlines, whatever its encoding. See `decode`."""
    return decode(read_bytes(path), str(path))


@functools.lru_cache(maxsize=1024, typed=True)
def tidy_key(written: object) -> str:
    """A key or a column's name in one spelling: " Link Delay (ms)" becomes "link_delay_ms"."""
    spelt = re.sub(r"B(?=/s|ps)", "byte", str(written))  # or MB/s would become Mb/s
    return re.sub(r"[\W_]+", "_", spelt.lower()).strip("_")


def make_folder(path: FilePath) -> Path:
    """The folder, made if need be. Call it before long work, so that a bad path fails early."""
    folder = Path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot make this folder: {error.strerror}.") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"{path}: cannot write to this folder.")
    return folder


def write_atomically(path: FilePath, content: str | bytes) -> None:
    """After a kill at any moment, `path` holds either its old content or all of the new."""
    target = Path(path)
    partial = make_folder(target.parent) / f".{uuid.uuid4().hex[:12]}.partial"
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {error.strerror}.") from None
    finally:
        partial.unlink(missing_ok=True)
