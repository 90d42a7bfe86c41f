"""Writing a file so that nobody ever sees half of it."""

import errno
import os
import re
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hallplan.model.errors import InputError

PathLike = str | os.PathLike[str]

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces `path` if the block succeeds.

    Missing folders are made. Raises InputError where the file cannot be written.
    """
    if re.fullmatch(r"\.hallplan-[0-9a-f]{12}(\.\w+)?", Path(path).name):
        yield Path(path)  # within another such block, which knows the name to complain of
        return
    target = Path(os.path.realpath(path))  # a link keeps pointing at the file
    # Not mkstemp, whose files only their owner may read.
    temporary = target.parent / f".hallplan-{os.urandom(6).hex()}{Path(path).suffix}"
    try:
        with explained(path):
            if target.exists() and not target.is_file():
                raise InputError(f"cannot write {path}: it is a folder or a device; choose another name")
            target.parent.mkdir(parents=True, exist_ok=True)
            yield temporary
            if target.exists():
                shutil.copymode(target, temporary)
                if is_read_only(target):  # the mark was for the old content
                    for file in (temporary, target) if os.name == "nt" else (temporary,):
                        file.chmod(file.stat().st_mode | stat.S_IWUSR)
            temporary.replace(target)
    finally:
        with suppress(OSError):
            temporary.unlink()


def is_read_only(file: Path) -> bool:
    return not file.stat().st_mode & stat.S_IWUSR


@contextmanager
def explained(path: PathLike) -> Iterator[None]:
    """Turns the system's refusal to write into an InputError that names `path`."""
    try:
        yield
    except OSError as error:
        cure = (
            "make room on the disk" if error.errno in NO_ROOM else "close it if it is open in another program"
        )
        raise InputError(
            f"cannot write {path}: {error.strerror or error}; {cure}, or choose another place"
        ) from None
