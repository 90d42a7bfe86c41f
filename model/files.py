"""Writing a file so that nobody ever sees half of it."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hallplan.model.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces `path` if the block succeeds.

    Missing folders are made. Raises InputError where the file cannot be written.
    """
    target = Path(os.path.realpath(path))  # a link keeps pointing at the file
    # Not mkstemp, whose files only their owner may read.
    temporary = target.parent / f".hallplan-{os.urandom(6).hex()}{Path(path).suffix}"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is a folder or a device; choose another name")
        target.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        cure = "close it if it is open in another program, or choose another place"
        raise InputError(f"cannot write {path}: {error.strerror or error}; {cure}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()
