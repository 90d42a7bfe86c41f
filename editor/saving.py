"""What Save writes."""

from functools import partial

from hallplan import Instance, Layout, editing, write_layout
from hallplan.folder import Folder
from hallplan.instances.writing import write_json
from hallplan.reports.page import write_check_page

INSTANCE = "instance.json"
DRAFT, DRAFT_INSTANCE, DRAFT_PAGE = DRAFTS = "draft.json", "draft-instance.json", "draft.html"


def save(folder: Folder, instance: Instance, layout: Layout, start: Layout | None) -> str:
    """Returns the words for the page. A draft leaves the last valid save whole."""
    kept = len(folder.kept)
    if result := editing.as_result(instance, layout, start):
        folder.write(result)
        folder.put(INSTANCE, partial(write_json, instance))
        folder.remove(*DRAFTS)
        said = f"Saved to {folder.path}: layout.json, the drawings, the reports and {INSTANCE}."
    else:
        folder.put(DRAFT, partial(write_layout, layout.unpriced()))
        folder.put(DRAFT_INSTANCE, partial(write_json, instance))
        folder.put(DRAFT_PAGE, partial(write_check_page, instance=instance, layout=layout))
        said = f"The layout breaks rules, so it is saved only as a draft: {folder.path / DRAFT}."
    return " ".join([said, *(f"The earlier {file.name} is kept as {to}." for file, to in folder.kept[kept:])])
