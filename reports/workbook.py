"""The tables as one workbook."""

from collections.abc import Sequence

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from hallplan.model import Instance, Layout
from hallplan.model.files import PathLike, atomic
from hallplan.model.spelling import is_fragile
from hallplan.reports import rows
from hallplan.reports.evaluation import Evaluation
from hallplan.reports.memory import uncollected
from hallplan.reports.steps import Steps, moves, parts_to_buy, parts_to_remove
from hallplan.reports.words import text_width


@uncollected()
def write_workbook(
    path: PathLike,
    instance: Instance,
    front: Sequence[Layout],
    best: Layout,
    start: Layout | None = None,
    steps: Steps | None = None,
) -> None:
    """`steps`, of the same front, adds the sheets on the change."""
    evaluation = Evaluation(instance, best, steps.today if steps else None)
    members = rows.front(instance, front)
    marked = [
        (*row, "yes" if layout == best else None) for row, layout in zip(members.rows, front, strict=True)
    ]
    sheets = {
        "costs": rows.costs(evaluation),
        "positions": rows.positions(evaluation),
        "legs": rows.legs(evaluation),
        "utilisation": rows.utilisation(instance),
        "bill of materials": rows.bill_of_materials(evaluation),
        "front": rows.Table([*members.columns, "recommended"], marked),
    }
    if start:
        before = steps.before if steps else Evaluation(instance, start)
        sheets |= {
            "savings": rows.savings(before, evaluation),
            "movements": rows.movements(before, evaluation),
        }
    if steps:
        sheets |= {"steps": steps.table(), "moves": moves(evaluation)}
        if instance.conveyor:
            sheets |= {
                "parts to buy": parts_to_buy(evaluation),
                "parts to remove": parts_to_remove(evaluation),
            }
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.title, book.properties.creator = instance.name, "hallplan"
    for name, table in sheets.items():
        _fill(book.create_sheet(name), table)
    with atomic(path) as temporary:
        book.save(temporary)


def _fill(sheet: Worksheet, table: rows.Table) -> None:
    tidy = table.tidy()
    for column, name in enumerate(table.columns, 1):
        values = [row[column - 1] for row in tidy]
        texts = [value for value in values if isinstance(value, str)]
        head = sheet.cell(1, column, name)
        head.font, head.fill = Font(bold=True, color="FFFFFF"), PatternFill("solid", fgColor="1C4674")
        head.alignment = Alignment(horizontal="left" if texts else "right")
        width = max(12.0, *(text_width(text) * 1.9 + 3 for text in (name, *texts)))
        sheet.column_dimensions[get_column_letter(column)].width = min(width, 50)
        for row, value in enumerate(values, 2):
            cell = sheet.cell(row, column, value)
            if isinstance(value, str):
                cell.data_type = "s"  # never a formula or an error value
                if value and is_fragile(value):
                    cell.quotePrefix = True  # nor once it is edited
            elif isinstance(value, float):
                cell.number_format = "0.0%" if name in rows.SHARES else "#,##0.00"
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.page_setup.orientation = "landscape"
