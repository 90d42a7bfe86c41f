"""Reading instances and layouts, whatever their format."""

import json
from importlib.resources import files
from pathlib import Path
from typing import Any

from hallplan.model import InputError, Instance, Layout
from hallplan.model.files import PathLike

DATA = Path(str(files("hallplan.instances") / "data"))


def bundled() -> tuple[str, ...]:
    """The names of the instances that come with hallplan."""
    return tuple(sorted(path.stem for path in DATA.glob("*.json")))


def read(source: PathLike) -> Instance:
    path = DATA / f"{source}.json" if source in bundled() and not Path(source).is_file() else Path(source)
    return Instance.from_dict({"name": path.stem} | _load(path))


def read_layout(path: PathLike) -> Layout:
    return Layout.from_dict(_load(Path(path)))


def _load(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None
