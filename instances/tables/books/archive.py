"""Zipped XML, as in .xlsx and .ods files."""

import io
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, iterparse

from hallplan.instances.tables.books.book import CURE
from hallplan.model import limits

Parts = dict[str, bytes]  # by their names in lower case


def unpacked(archive: zipfile.ZipFile, path: Path) -> Parts:
    """Enforces the limits before anything is parsed, which is slow."""
    size, most = sum(part.file_size for part in archive.infolist()), limits.UNPACKED_BYTES
    limits.enforce(size, most, f"bytes ({most >> 20} MiB) for an unpacked workbook", path, CURE)
    parts = {}
    for part in archive.infolist():
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("unusual compression")
        if part.filename.lower().endswith((".xml", ".rels")):
            with archive.open(part) as file:  # bounded, as the stated size may be wrong
                parts[part.filename.lower().replace("\\", "/")] = file.read(part.file_size + 1)
    values = sum(xml.count(mark) for xml in parts.values() for mark in (b"</v>", b"</is>", b"<text:p>"))
    limits.enforce(values, limits.VALUES, "filled cells", path, CURE)
    tags = sum(xml.count(b"<") - xml.count(b"</") for xml in parts.values())
    limits.enforce(tags, 4 * limits.VALUES, "XML elements", path, CURE)
    return parts


def elements(xml: bytes) -> Iterator[tuple[str, Element]]:
    """Each element once it is complete, with its name less the namespace."""
    if b"<!ENTITY" in xml.replace(b"\0", b""):  # these can swell without bound
        raise ValueError("it defines XML entities")
    names: dict[str, str] = {}
    for _, element in iterparse(io.BytesIO(xml)):
        tag = element.tag
        yield names.get(tag) or names.setdefault(tag, local(tag)), element


def local(name: str) -> str:
    return name.rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    return {local(name): value for name, value in element.attrib.items()}
