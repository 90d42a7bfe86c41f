"""A picture as SVG, in points. Styles are attributes, so that it looks the same wherever it is embedded."""

from functools import cache
from html import escape

from hallplan.reports.shapes import FONTS, STYLES, Label, Picture, Shape
from hallplan.reports.words import one_line

FAMILY = ", ".join(f"'{name}'" for name in FONTS) + ", sans-serif"


def to_svg(picture: Picture, name: str) -> str:
    box, pt = picture.box, picture.pt
    width, height = f"{(box.x1 - box.x0) / pt:.2f}", f"{(box.y1 - box.y0) / pt:.2f}"
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt" '
        f'viewBox="0 0 {width} {height}" role="img" aria-label="{escape(one_line(name))}" '
        f'font-family="{FAMILY}" stroke-linejoin="round" style="max-width:100%;height:auto">',
        f'<rect width="{width}" height="{height}" fill="#fff"/>',
    ]
    across, down = cache(lambda x: f"{(x - box.x0) / pt:.2f},"), cache(lambda y: f"{(box.y1 - y) / pt:.2f}")
    for layer, shapes in picture.layers().items():
        style = STYLES[layer]
        dashes = ' stroke-dasharray="3 2"' * style.dashed
        lines.append(
            f'<g class="{layer}" fill="{style.fill or "none"}" fill-opacity="{style.opacity}" '
            f'stroke="{style.stroke or "none"}" stroke-width="{style.width}"{dashes}>'
        )
        lines += [_shape(s, " ".join([across(x) + down(y) for x, y in s.points])) for s in shapes]
        lines.append("</g>")
    lines.append('<g class="labels" pointer-events="none">')
    lines += [_label(picture, label) for label in picture.labels]
    return "\n".join([*lines, "</g>", "</svg>"])


def _shape(shape: Shape, points: str) -> str:
    text = f'<path d="M{points}Z"' if shape.closed else f'<path d="M{points}" fill="none"'
    if shape.fill:
        text += f' fill="{shape.fill}"'
    if shape.width:
        text += f' stroke-width="{shape.width:.2f}"'
    if shape.tags:
        text += f' class="{shape.tags}"'
    if shape.owner:
        text += _owned(shape.owner, body=shape.layer in ("machines", "fixed"))
    return f"{text}><title>{escape(shape.tip, quote=False)}</title></path>" if shape.tip else f"{text}/>"


def _owned(machine: str, body: bool = False) -> str:
    """A machine's body carries `data-machine`, and its zone, ports and name `data-part-of`."""
    return f' data-{"machine" if body else "part-of"}="{escape(machine)}"'


def _label(picture: Picture, label: Label) -> str:
    x, y = (label.at[0] - picture.box.x0) / picture.pt, (picture.box.y1 - label.at[1]) / picture.pt
    common = (
        f'x="{x:.2f}" y="{y + label.size * 0.35:.2f}" font-size="{label.size:.2f}" '
        f'text-anchor="{label.anchor}"'
        + f' transform="rotate(-90 {x:.2f} {y:.2f})"' * (not label.upright)
        + ' font-weight="bold"' * label.bold
        + _owned(label.owner) * bool(label.owner)
    )
    text = escape(label.text, quote=False)
    # A second text, since some viewers ignore paint-order and would paint the halo over the letters.
    halo = f'<text {common} fill="#fff" stroke="#fff" stroke-width="{label.size / 4:.2f}">{text}</text>'
    return halo * label.halo + f'<text {common} fill="{label.colour}">{text}</text>'
