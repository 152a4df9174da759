"""The graphs of a GraphML file: plain, as NetworkX writes it, or with the graphics of yEd."""

from xml.etree.ElementTree import Element

import attrs

import relframe as rf
from relframe_drawings._page import GEOMETRY, Bounds, Box, Line, Page, line_between, plain_text
from relframe_drawings._xml import Parser

MAX_DEFAULTS = 2000  # each node and edge gets a copy, as it would of an entity

_LABEL_KEYS = ("label", "component", "block", "name")
_HARMLESS = {"id", "description", "url", "weight", "x", "y", "z", "size", "shape_type"}
_HARMLESS |= {"color", "r", "g", "b", "zorder", "expanded"}
_ARROWHEADS = {"standard", "delta", "white_delta", "plain", "concave", "convex", "short"}
_ARROWHEADS |= {"default", "triangle", "simple"}  # yEd Live's


@attrs.frozen
class _Data:
    """What a node or an edge carries: text by the name of its key, and yEd's graphics."""

    values: dict[str, str]
    graphics: list[Element]

    def find(self, *tags: str) -> list[Element]:
        return [each for holder in self.graphics for each in holder.iter() if each.tag in tags]

    def labels(self) -> list[str]:
        """Those that yEd shows, or else the one that is given as data, which is then read."""
        drawn = self.find("NodeLabel", "EdgeLabel", "Label")
        texts = [e.get("Text") or e.findtext("Label.Text") or e.text or "" for e in drawn]
        if shown := [label for label in map(plain_text, texts) if label]:
            return shown
        key = next((key for key in _LABEL_KEYS if self.values.get(key)), "")
        return [label for label in [plain_text(self.values.pop(key, ""))] if label]

    def unread(self, labels: list[str]) -> tuple[str, ...]:
        return tuple(
            key
            for key, value in self.values.items()
            if value and key not in _HARMLESS and value not in labels
        )


def pages(content: bytes) -> list[tuple[str, Page]]:
    root = Parser().parse(content)
    for tag, what in (("hyperedge", "plain edges to a junction"), ("locator", "the graph itself")):
        if root.find(f".//graph/{tag}") is not None or root.find(f".//node/{tag}") is not None:
            raise rf.RelframeError(f"has a <{tag}>, which is not read. Write {what} in its place")
    reader = _Reader(root)
    return [
        (graph.get("id", f"graph-{number}").strip(), reader.page(graph))
        for number, graph in enumerate(root.iterfind("graph"), start=1)
    ]


class _Reader:
    def __init__(self, root: Element) -> None:
        self._names: dict[str | None, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        for key in root.iterfind("key"):
            name = self._names[key.get("id")] = key.get("attr.name", key.get("id", "")).lower()
            default = key.findtext("default", "").strip()
            for tag, defaults in self._defaults.items():
                if default and key.get("for", "all") in (tag, "all"):
                    defaults[name] = default
        if len(str(self._defaults)) > MAX_DEFAULTS:
            raise rf.TooLargeError(
                f"the defaults of its keys are past the limit of {MAX_DEFAULTS:,} characters. Give "
                "that data on the nodes and edges themselves"
            )
        self._shared = {each.get("Key"): each for each in root.iterfind("data/SharedData/*")}

    def page(self, top: Element) -> Page:
        page = Page()
        graphs: list[tuple[Element, str | None]] = [(top, None)]
        for graph, inside in graphs:
            for node in graph.iterfind("node"):
                key = node.get("id", "")
                if key in page.boxes:
                    raise rf.RelframeError(f"has two nodes with the id {key!r}. Give each its own")
                page.add(key, self._box(node, inside))
                graphs += [(nested, key) for nested in node.iterfind("graph")]
            directed = graph.get("edgedefault", "").strip() != "undirected"
            page.lines += [self._line(edge, directed) for edge in graph.iterfind("edge")]
        return page

    def _data(self, holder: Element) -> _Data:
        found = _Data(dict(self._defaults[holder.tag]), [])
        for data in holder.iterfind("data"):
            if len(data):
                found.graphics.append(data)
            else:
                key = data.get("key", "")
                found.values[self._names.get(key, key.lower())] = (data.text or "").strip()
        return found

    def _box(self, node: Element, inside: str | None) -> Box:
        data = self._data(node)
        for realizers in data.find("Realizers"):  # a group has one look when open, and one closed
            del realizers[1:]
        is_blank = data.values.get("label") == ""
        labels = data.labels()
        borders, fills = data.find("BorderStyle"), data.find("Fill")
        return Box(
            label="\n".join(labels),
            node=None if data.graphics or is_blank else plain_text(node.get("id", "")),
            bounds=_bounds(data),
            inside=inside,
            is_text=bool(data.find("UMLNoteNode"))
            or (bool(borders) and all(each.get("hasColor") == "false" for each in borders + fills)),
            is_symbol=bool(data.find("SVGNode", "ImageNode", "ImageNodeStyle")),
            unread=data.unread(labels),
        )

    def _line(self, edge: Element, directed: bool) -> Line:
        data = self._data(edge)
        directed = edge.get("directed", str(directed)).strip().lower() not in ("false", "0")
        if data.values.pop("two_way", "").lower() in ("true", "1"):
            directed = False
        ends = self._arrows(data) or ["none", "standard" if directed else "none"]
        at_source, at_target = (end in _ARROWHEADS for end in ends)
        labels = data.labels()
        return attrs.evolve(
            line_between(edge.get("source"), edge.get("target"), at_source, at_target),
            labels=tuple(labels),
            marked=not {*ends} <= {"none", *_ARROWHEADS},
            unread=data.unread(labels),
        )

    def _arrows(self, data: _Data) -> list[str] | None:
        """What yEd draws at each end. It calls every edge directed, even a plain line."""
        for arrows in data.find("Arrows"):
            return [arrows.get(end, "none") for end in ("source", "target")]
        for holder in data.graphics:
            style = self._resolved(holder[0])
            if style.tag.endswith("EdgeStyle"):
                return [self._live_arrow(style, end) for end in ("sourceArrow", "targetArrow")]
        return None

    def _live_arrow(self, style: Element, end: str) -> str:
        """yEd Live gives an arrow by its name, as an element, or as a reference to one."""
        arrow = style.find(f"{style.tag}.{end}/*")
        name = style.get(end, "none").strip("{}")
        if name.startswith("y:GraphMLReference"):
            arrow = self._shared.get(name.split()[-1])
        if arrow is not None:
            arrow = self._resolved(arrow)
            name = arrow.get("type") or arrow.get("Member", "default")
        return name.rpartition(".")[2].lower()

    def _resolved(self, element: Element) -> Element:
        key = element.get("ResourceKey")
        return element if key is None else self._shared.get(key, element)


def _bounds(data: _Data) -> Bounds | None:
    for geometry in data.find("Geometry", "RectD"):
        given = {key.lower(): value for key, value in geometry.items()}
        try:
            return Bounds(*(float(given.get(key, 0)) for key in GEOMETRY))
        except ValueError:
            return Bounds(*[float("nan")] * 4)
    return None
