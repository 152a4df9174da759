"""The pages of a draw.io file, plain or compressed."""

import base64
import re
import zlib
from collections import defaultdict
from collections.abc import Iterator
from urllib.parse import unquote_to_bytes
from xml.etree.ElementTree import Element

import attrs

import relframe as rf
from relframe_drawings._page import (
    GEOMETRY,
    Bounds,
    Box,
    Line,
    Page,
    line_between,
    plain_text,
    quoted,
)
from relframe_drawings._xml import Parser

_ARROWHEADS = ("classic", "block", "open", "async", "doubleBlock")  # and those that start so
_TEXT = {"text", "edgeLabel", "note", "note2", "callout"}
_OWN_ATTRIBUTES = {"id", "label", "placeholders", "link", "linkTarget", "tooltip", "tags"}


@attrs.frozen
class _Cell:
    """``data`` is what Edit Data adds to a cell."""

    id: str
    element: Element
    label: str
    style: dict[str, str]
    data: tuple[str, ...]


def pages(content: bytes) -> list[tuple[str, Page]]:
    parser = Parser()
    root = parser.parse(content)
    if root.tag == "mxGraphModel":
        return [("Page-1", _page(root))]
    found = []
    for number, diagram in enumerate(root.iterfind("diagram"), start=1):
        name = diagram.get("name", f"Page-{number}").strip()
        model = diagram.find("mxGraphModel")
        if model is None and (packed := (diagram.text or "").strip()):
            model = parser.parse(_unpacked(packed, name, parser))
        found.append((name, Page() if model is None else _page(model)))
    return found


def _unpacked(text: str, name: str, parser: Parser) -> bytes:
    try:
        quoted = parser.unpack(base64.b64decode("".join(text.split()), validate=True))
    except rf.RelframeError:
        raise
    except (ValueError, zlib.error) as error:
        raise rf.RelframeError(
            f"its page {name!r} cannot be unpacked ({error}). Save it again from draw.io"
        ) from None
    # In pieces, since urllib makes a list with an entry for each escape.
    pieces = re.finditer(rb"(?s).{1,65536}[^%]*", quoted)
    return b"".join(unquote_to_bytes(piece[0]) for piece in pieces)


def _cell(outer: Element) -> _Cell:
    """From an ``mxCell``, or from the ``object`` or ``UserObject`` that wraps one."""
    inner = outer if outer.tag == "mxCell" else outer.find("mxCell")
    if inner is None:
        raise rf.RelframeError(f"has a <{outer.tag}> that is no cell. Save it again from draw.io")
    entries = (entry.strip().partition("=") for entry in inner.get("style", "").split(";"))
    style = {key: value for key, _, value in entries}
    label, data = inner.get("value", ""), set()
    if outer is not inner:
        label, data = outer.get("label", label), outer.attrib.keys() - _OWN_ATTRIBUTES
        if outer.get("placeholders") == "1":
            # Each is filled in once, so that a short file cannot make a long label.
            values = {f"%{key}%": outer.attrib[key] for key in data}
            label = re.sub(r"%[^%\s]+%", lambda found: values.pop(found[0], found[0]), label)
            data = {key for key in data if f"%{key}%" in values}
    label = plain_text(label, html=style.get("html") == "1")
    return _Cell(outer.get("id", ""), inner, label, style, tuple(sorted(data)))


def _placed(model: Element) -> Iterator[tuple[_Cell, _Cell | None, Bounds, bool]]:
    """Each cell after its parent, with that parent, its place on the page, and if it is shown."""
    cells: dict[str, _Cell] = {}
    for number, cell in enumerate(map(_cell, model.iterfind("root/*"))):
        cell = cell if cell.id else attrs.evolve(cell, id=f"\0{number}")
        if cells.setdefault(cell.id, cell) is not cell:
            raise rf.RelframeError(f"has two cells with the id {cell.id!r}. Give each its own")
    children = defaultdict(list)
    for cell in cells.values():
        parent = cell.element.get("parent")
        children[parent if parent in cells else None].append(cell)
    stack: list[tuple[_Cell, _Cell | None, Bounds, bool]] = [
        (cell, None, Bounds(0, 0, 0, 0), True) for cell in reversed(children.pop(None, []))
    ]
    while stack:
        cell, holder, around, shown = stack.pop()
        bounds, shown = _bounds(cell, around), shown and cell.element.get("visible") != "0"
        yield cell, holder, bounds, shown
        stack += [(child, cell, bounds, shown) for child in reversed(children.pop(cell.id, []))]
    for key in children:
        raise rf.RelframeError(f"its cell {key!r} is inside itself. Save it again from draw.io")


def _bounds(cell: _Cell, around: Bounds) -> Bounds:
    geometry = next(cell.element.iterfind("mxGeometry"), Element(""))
    x, y, width, height = (_number(geometry.get(key, "0")) for key in GEOMETRY)
    if geometry.get("relative") == "1":
        x, y = x * around.width, y * around.height
    if cell.style.get("shape") == "waypoint":
        width = height = 0  # it is drawn as a dot, whatever its size
    return Bounds(around.x + x, around.y + y, width, height)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return float("nan")  # what has no known size is neither a point nor a frame


def _page(model: Element) -> Page:
    page = Page()
    edges: list[_Cell] = []
    labels: dict[str, list[str]] = defaultdict(list)
    hidden: dict[str | None, _Cell] = {}
    for cell, holder, bounds, shown in _placed(model):
        if not shown:
            hidden[cell.id] = cell
        elif cell.element.get("edge") == "1":
            edges.append(cell)
        elif holder and holder.element.get("edge") == "1":
            labels[holder.id].append(cell.label)
        elif cell.element.get("vertex") == "1":
            page.add(cell.id, _box(cell, bounds, holder.id if holder else None))
    for cell in edges:
        if any(cell.element.get(end) in hidden for end in ("source", "target")):
            hidden[cell.id] = cell  # draw.io does not show a line to a hidden box
        else:
            page.lines.append(_line(cell, [cell.label, *labels[cell.id]]))
    for cell in hidden.values():
        if cell.element.get("edge") == "1":
            page.hidden.append("a line")
        elif cell.label and cell.element.get("vertex") == "1" and "text" not in cell.style:
            page.hidden.append(quoted(cell.label))
    return page


def _box(cell: _Cell, bounds: Bounds, inside: str | None) -> Box:
    style, shape = cell.style, cell.style.get("shape", "")
    return Box(
        label=cell.label,
        bounds=bounds,
        inside=inside,
        is_text=bool(_TEXT & {shape, *style})
        or style.get("strokeColor") == style.get("fillColor") == "none",
        is_symbol="image" in style or shape.startswith(("mxgraph.", "stencil(")),
        unread=cell.data,
    )


def _line(cell: _Cell, labels: list[str]) -> Line:
    ends = [cell.style.get("startArrow", "none"), cell.style.get("endArrow", "classic")]
    # These two shapes are drawn in one way, whatever their ends say.
    ends = {"link": ["none", "none"], "arrow": ["none", "block"]}.get(
        cell.style.get("shape", ""), ends
    )
    at_source, at_target = (end.startswith(_ARROWHEADS) for end in ends)
    return attrs.evolve(
        line_between(cell.element.get("source"), cell.element.get("target"), at_source, at_target),
        id=cell.id,
        labels=tuple(filter(None, labels)),
        marked=any(end not in ("", "none") and not end.startswith(_ARROWHEADS) for end in ends),
        unread=cell.data,
    )
