"""From a file's bytes to its text, whatever wrote it."""

import codecs
import gc
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hallplan.instances.options import Reading
from hallplan.model import limits
from hallplan.model.errors import InputError, shown
from hallplan.model.record import UNPRINTABLE

BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
FOREIGN = re.compile(r"[^\x00-\x7f]+")
WESTERN = re.compile(r"[À-ÖØ-öø-ÿŒœŠšŽž]{1,3}|[°²³µ×€£§±·½¼–—\u2018\u2019“”„«»…®™ºª]|Ø")
# Korean shares its codes with Chinese syllables from a to r. Many of these mark a text as Chinese.
SHOP_FLOOR = set("包备部仓产厂车冲出床打电垛发分割工焊货机加间拣检件接口库宽料流炉码名磨刨配喷品漆切清热")
CURE = "save it as UTF-8, or name its encoding with --encoding"


@contextmanager
def without_collection() -> Iterator[None]:
    """Parsing makes millions of objects and no cycles, and looking for these would take half the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def name_of(path: Path) -> str:
    """What an instance in this file or folder is called by default."""
    return UNPRINTABLE.sub("?", Path(os.path.abspath(path)).stem) or "hall"


def read_bytes(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(
            f"{path}: cannot read it: {error.strerror}; check the name and your rights"
        ) from None
    limits.enforce(
        len(data), limit, f"bytes ({limit >> 20} MiB) for such a file", path, "remove what is not needed"
    )
    return data


def read_text(path: Path, reading: Reading) -> str:
    data = read_bytes(path)
    marked = next((name for bom, name in BOMS.items() if data.startswith(bom)), None)
    encoding = marked or _detect(data, path, reading)
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except LookupError:
        raise InputError(
            f"unknown encoding {encoding!r}; use a name such as utf-8, cp1252 or gb18030"
        ) from None
    except UnicodeError as error:
        raise InputError(f"{_line(path, data, error)}: this is not {encoding} text; {CURE}") from None


def _line(path: Path, data: bytes, error: UnicodeError) -> str:
    return f"{path}, line {len(data[: getattr(error, 'start', 0) + 1].splitlines())}"


def _detect(data: bytes, path: Path, reading: Reading) -> str:
    if data.count(0) > len(data) / 4:
        if reading.encoding:
            return reading.encoding
        reading.tell(path, "read as UTF-16 text")
        return "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        place = _line(path, data, error)
    else:
        return "utf-8"  # whatever the option says, which may be meant for another of the files
    if reading.encoding:
        return reading.encoding
    lines = b"\n".join([line[:2000] for line in data.splitlines() if not line.isascii()][:500])
    foreign = "".join(FOREIGN.findall(lines.decode("utf-8", "replace")))
    if foreign.count("\ufffd") < len(foreign) / 3:
        raise InputError(
            f"{place}: the file is UTF-8 text, but here it has another encoding; retype this line"
        )
    # On a few short names, statistics alone go wrong. So the result has to look like the language, too.
    fitting = [name for name, fits in (("cp1252", _is_western), ("gb18030", _is_chinese)) if fits(lines)]
    if len(fitting) != 1:
        hint = " or ".join(fitting or _candidates(lines))
        raise InputError(f"{place}: this is not UTF-8, and its encoding is unclear; {CURE} (perhaps {hint})")
    word = re.search(r"\w*[^\x00-\x7f]\w*", lines.decode(fitting[0], "replace"))
    reading.tell(
        path, f"read as {fitting[0]} text, as in {shown(word and word[0])} (--encoding changes that)"
    )
    return fitting[0]


def _is_western(data: bytes) -> bool:
    """Accents and signs stand singly among plain letters."""
    text = data.decode("cp1252", "replace").replace("\xa0", " ")
    alone = re.search(r"(?<![A-Za-zÀ-ÿ])[À-ÿ]{2,}(?![A-Za-zÀ-ÿ])", text)
    return not alone and all(WESTERN.fullmatch(run) for run in FOREIGN.findall(text))


def _is_chinese(data: bytes) -> bool:
    """Mostly the everyday characters, which fill the first rows of the code table."""
    text = "".join(FOREIGN.findall(data.decode("gb18030", "replace")))
    if text.count("\ufffd") > len(text) / 20:  # a few come from cutting long lines
        return False
    codes = [letter.encode("gb18030") for letter in text]
    leads = [code[0] for code in codes if len(code) == 2 and 0xA1 <= code[0] <= 0xD7 and code[1] >= 0xA1]
    if len(leads) < len(codes) / 2:
        return False
    maybe_korean = len(leads) == len(codes) and max(leads, default=0) <= 0xC8
    return not maybe_korean or 3 * sum(letter in SHOP_FLOOR for letter in text) >= len(text)


def _candidates(data: bytes) -> list[str]:
    from charset_normalizer import from_bytes

    usual = ["cp1252", "cp1250", "cp1251", "gb18030", "big5", "cp932", "cp949"]
    return [match.encoding for match in from_bytes(data, cp_isolation=usual)][:4] or usual[:1]
