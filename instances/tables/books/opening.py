"""A workbook's sheets. The content says which format it has, as exports often bear a wrong extension."""

import io
import zipfile
from pathlib import Path

from hallplan.instances.options import Reading
from hallplan.instances.tables.books.book import Book
from hallplan.instances.tables.csv_files import read_csv
from hallplan.instances.tables.sheet import Sheet
from hallplan.instances.text import read_bytes
from hallplan.model.errors import InputError, shown

COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # .xls, and any workbook with a password


def read_workbook(path: Path, reading: Reading) -> list[Sheet]:
    data, book = read_bytes(path), Book(path)
    if not data:
        raise InputError(f"{path}: the file is empty; save or export it again")
    try:
        if data.startswith(COMPOUND_FILE):
            from hallplan.instances.tables.books.xls import read_xls

            read_xls(data, book)
        elif path.suffix.lower() == ".xls" and not data.startswith(b"PK"):
            if b"<" in data[:20]:
                raise ValueError("it is a web page or XML")
            return [read_csv(path, reading)]
        else:
            _read_archive(data, book)
    except InputError:
        raise
    except Exception as error:  # a damaged part can cause any
        fault = f"this is no {path.suffix} workbook, or it is damaged or has a password ({shown(str(error))})"
        raise InputError(f"{path}: {fault}; open it and save it again as .xlsx") from None
    return book.finished()


def _read_archive(data: bytes, book: Book) -> None:
    from hallplan.instances.tables.books.archive import unpacked
    from hallplan.instances.tables.books.ods import read_ods
    from hallplan.instances.tables.books.xlsx import read_xlsx

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = unpacked(archive, book.path)
    (read_ods if "content.xml" in parts else read_xlsx)(parts, book)
