"""Has a second process write some reports meanwhile. If that fails in any way, this one writes them."""

import pickle
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from hallplan.model.files import PathLike, atomic
from hallplan.model.ledger import Writer

_JOBS = "jobs.pickle"


@contextmanager
def written_meanwhile(writers: dict[str, Writer]) -> Iterator[dict[str, Writer]]:
    """Gives writers of the same files, which wait for that process and copy its work."""
    with ExitStack() as stack:
        with suppress(OSError, pickle.PicklingError, AttributeError, TypeError):
            if writers and sys.executable:
                folder = Path(stack.enter_context(TemporaryDirectory(prefix="hallplan-")))
                (folder / _JOBS).write_bytes(pickle.dumps(writers))
                command = [sys.executable, "-P", "-m", __name__, str(folder)]
                process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
                stack.callback(process.wait)
                stack.callback(process.kill)  # it is still running only after an error or Ctrl-C
                writers = {
                    name: partial(_fetch, process, folder / name, own) for name, own in writers.items()
                }
        yield writers


def _fetch(process: subprocess.Popen[bytes], file: Path, own: Writer, path: PathLike) -> None:
    if process.wait():
        own(Path(path))
    else:
        with atomic(path) as temporary:
            shutil.copyfile(file, temporary)


if __name__ == "__main__":
    for name, writer in pickle.loads(Path(sys.argv[1], _JOBS).read_bytes()).items():
        writer(Path(sys.argv[1], name))
