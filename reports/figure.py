"""A picture as PNG or PDF, through matplotlib but without its global state."""

import logging
import warnings
from contextlib import suppress
from io import BytesIO
from pathlib import Path

from matplotlib import font_manager, ft2font, patheffects, style
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from hallplan.reports.shapes import FONTS, STYLES, Picture

DPI = 220


def write_figure(picture: Picture, path: Path) -> None:
    families = font_families({letter for label in picture.labels for letter in label.text})
    with style.context("default"), warnings.catch_warnings():  # a user's own style might switch TeX on
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        dated = {"CreationDate": None} if path.suffix.lower() == ".pdf" else {}
        content = BytesIO()  # on a full disk, matplotlib's own clearing up would hide the cause
        _figure(picture, families).savefig(content, format=path.suffix[1:].lower(), dpi=DPI, metadata=dated)
    path.write_bytes(content.getvalue())


def _figure(picture: Picture, families: list[str]) -> Figure:
    box, inch = picture.box, picture.pt * 72
    figure = Figure(figsize=((box.x1 - box.x0) / inch, (box.y1 - box.y0) / inch))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(box.x0, box.x1), ylim=(box.y0, box.y1))
    axes.set_axis_off()
    for layer, shapes in picture.layers().items():
        look = STYLES[layer]
        fills = [shape.closed and (shape.fill or look.fill) for shape in shapes]
        collection = PolyCollection(
            [shape.points + shape.points[:2] * shape.closed for shape in shapes],
            closed=False,
            facecolors=[to_rgba(fill or "none", look.opacity) for fill in fills],
            edgecolors=look.stroke or "none",
            linewidths=[shape.width or look.width for shape in shapes],
            linestyles="dashed" if look.dashed else "solid",
        )
        axes.add_collection(collection, autolim=False)
    for label in picture.labels:
        drop = label.size * 0.35 * picture.pt  # from the middle to the baseline
        axes.text(
            label.at[0] + drop * (not label.upright),
            label.at[1] - drop * label.upright,
            label.text,
            size=label.size,
            color=label.colour,
            family=families,
            weight="bold" if label.bold else "normal",
            ha={"start": "left", "middle": "center", "end": "right"}[label.anchor],
            rotation=0 if label.upright else 90,
            rotation_mode="anchor",
            parse_math=False,
            path_effects=[patheffects.withStroke(linewidth=label.size / 4, foreground="w")] * label.halo,
        )
    return figure


def font_families(letters: set[str]) -> list[str]:
    """Our usual font, then as many installed ones as it takes to cover the letters."""
    manager = font_manager.fontManager
    families: list[str] = []
    missing = {ord(letter) for letter in letters if letter.isprintable()}
    for rescan in (False, True):
        if rescan and missing:  # matplotlib's list of fonts may be older than a font
            for file in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
                with suppress(OSError, RuntimeError, NotImplementedError):
                    manager.addfont(file)
        plain = [
            font for font in manager.ttflist if font.style == "normal" and font.weight in (400, "normal")
        ]
        for font in sorted(plain, key=lambda font: _preference(font.name)):
            if not missing:
                return families
            with suppress(OSError, RuntimeError):
                covered = missing & ft2font.FT2Font(font.fname).get_charmap().keys()
                if covered and not font.name.startswith(("Last Resort", ".", "cm")):
                    families.append(font.name)
                    missing -= covered
    if missing:
        sample = "".join(map(chr, sorted(missing)[:10]))
        logging.getLogger("hallplan").info(
            f"No installed font has {sample}; install one, such as Noto Sans CJK"
        )
    return families


def _preference(name: str) -> tuple[int, bool, bool, bool, str]:
    usual = FONTS.index(name) if name in FONTS else len(FONTS)
    return usual, "Sans" not in name, "Mono" in name, not name.endswith(" SC"), name
