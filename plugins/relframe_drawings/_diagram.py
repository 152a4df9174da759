"""What a page means: its parts, its junctions, and how they are joined."""

import difflib
import warnings
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import pairwise

import networkx as nx
import numpy as np

import relframe as rf
from relframe_drawings._page import (
    MAX_BOXES,
    Line,
    Page,
    listing,
    one_line,
    quoted,
    spellings,
    too_many_boxes,
)
from relframe_drawings._paths import bypassed, on_no_path

ENDS = ("in", "out")


class Diagram:
    """A page, with its boxes sorted into ends, inner boxes, groups, and strays with no line."""

    def __init__(self, page: Page) -> None:
        self.page, boxes = page, page.boxes
        self._degree = Counter(end for line in page.lines for end in (line.tail, line.head))
        self._attached = {key: box for key, box in boxes.items() if key in self._degree}
        self._text = {key: box.label or box.node or "" for key, box in boxes.items()}
        self._ends = {k: end for k in self._attached if (end := self._text[k].casefold()) in ENDS}
        self._inner = [key for key in self._attached if key not in self._ends]
        self._holders = self._holding(self._attached)
        groups = self._holding(key for key in self._attached if self._text[key]) | self._frames()
        self._strays = [k for k in boxes if self._text[k] and k not in self._attached]
        self._strays = [key for key in self._strays if key not in groups]

    def names(self) -> list[str]:
        """All that may be names of parts."""
        texts = [self._text[key] for key in self._inner]
        texts += [self._text[key] for key in self._strays if not self.page.boxes[key].is_text]
        texts += [label for line in self.page.lines for label in line.labels]
        return list(dict.fromkeys(name for text in texts if text for name in spellings(text)))

    def graph(self, blocks: Mapping[str, rf.Block], where: str) -> "nx.MultiDiGraph[str]":
        """The block graph. Doubts are given as warnings that start with ``where``."""
        self._check_lines()
        self._check_groups()
        self._check_ends()
        self.check_labels(blocks)
        notes = [*self._check_strays(blocks), *self._doubts(blocks)]
        graph = self._joined(blocks)
        notes += _check_paths(graph)
        for note in notes:
            warnings.warn(f"{where}: {note}", rf.RelframeWarning, stacklevel=2)
        return graph

    def _holding(self, keys: Iterable[str]) -> set[str]:
        """The boxes that hold any of these, however deep."""
        found: set[str] = set()
        for key in keys:
            while (holder := self.page.boxes[key].inside) in self.page.boxes:
                if holder is None or holder in found:
                    break
                found.add(key := holder)
        return found

    def _frames(self) -> set[str]:
        """The boxes that are drawn round a labelled one, with no tie to it in the file."""
        inner = [box.bounds for box in self._attached.values() if box.bounds and box.label]
        x, y, width, height = np.reshape(np.array(inner, dtype=float), (-1, 4)).T
        with np.errstate(all="ignore"):
            right, bottom = x + width, y + height
        return {
            key
            for key, box in self.page.boxes.items()
            if key not in self._attached
            and (frame := box.bounds)
            and np.any(
                (frame.x < x)
                & (frame.y < y)
                & (right < frame.x + frame.width)
                & (bottom < frame.y + frame.height)
            )
        }

    def _describe(self, keys: Iterable[str]) -> str:
        return listing(map(self.page.describe, keys))

    def _describe_line(self, line: Line) -> str:
        ends = [self.page.describe(e) for e in (line.tail, line.head) if e and e in self.page.boxes]
        if ends:
            return f"the line {'between' if ends[1:] else 'at'} {' and '.join(ends)}"
        return f"the line {quoted(next(filter(None, [*line.labels, line.id, line.tail]), ''))}"

    def _check_lines(self) -> None:
        lines = self.page.lines
        if not lines:
            raise rf.RelframeError("has no lines. Join its boxes from 'in' to 'out'")
        known = {*self.page.boxes, *(line.id for line in lines)} - {None}
        loose = [self._describe_line(each) for each in lines if not {each.tail, each.head} <= known]
        if loose:
            raise rf.RelframeError(
                f"there is a loose end on {listing(loose)}. Attach both ends of every line"
            )

    def _check_groups(self) -> None:
        """A line that ends on a group, or on a point within a box, would pass its parts by."""
        labelled = self._holding(key for key, text in self._text.items() if text)
        for key in self._attached:
            if key in self._holders or (key in labelled and not self._text[key]):
                raise rf.RelframeError(
                    f"a line ends on {self.page.describe(key)}, which groups other boxes. Attach "
                    "it to the box of a part"
                )
        for key in self._strays:
            if key in self._holders:
                raise rf.RelframeError(
                    f"lines end on what is inside {self.page.describe(key)}, and has no label. "
                    "Attach them to the box that has the label"
                )

    def _check_ends(self) -> None:
        for end in ENDS:
            keys = [key for key in self._ends if self._ends[key] == end]
            if not keys:
                raise rf.RelframeError(
                    f"has no box labelled {end!r} with a line attached. Add a box for each end of "
                    "the diagram, labelled 'in' and 'out'"
                )
            if keys[1:]:
                raise rf.RelframeError(
                    f"has {len(keys)} boxes labelled {end!r}, and a diagram has one. If all the "
                    "branches are needed, draw them in series"
                )

    def _must_name(self, known: Collection[str]) -> list[str]:
        """The boxes' labels. With none, the nodes' names, unless the parts are all on lines."""
        if labels := [label for key in self._inner if (label := self.page.boxes[key].label)]:
            return labels
        nodes = [self._text[key] for key in self._inner if self._text[key]]
        on_lines = any(_named(text, known) for line in self.page.lines for text in line.labels)
        return [] if on_lines and not any(_named(text, known) for text in nodes) else nodes

    def _may_name(self) -> list[str]:
        """The names of unlabelled nodes, and the labels of lines."""
        nodes = [self._text[key] for key in self._inner if not self.page.boxes[key].label]
        return [*filter(None, nodes), *(text for line in self.page.lines for text in line.labels)]

    def check_labels(self, known: Collection[str]) -> None:
        """Refuse a box's label that names no part, and any other that nearly names one."""
        unknown = [text for text in self._must_name(known) if not _named(text, known)]
        unknown = unknown or [
            text
            for text in dict.fromkeys(self._may_name())
            if not _named(text, known) and _nearest(text, known, 0.8)
        ]
        if unknown:
            near = _nearest(unknown[0], known, 0.6)
            raise rf.RelframeError(
                f"no part is named {listing(quoted(text) for text in unknown)}. Correct "
                f"the label, or give that part's data{f'. Did you mean {near!r}?' if near else ''}"
            )

    def _check_strays(self, blocks: Collection[str]) -> list[str]:
        """A box that lies on a line looks attached, and so does a caption beside a blank box."""
        boxes = self.page.boxes
        blank = [k for k in self._inner if not self._text[k] and not boxes[k].is_point]
        parts = [key for key in self._strays if _named(self._text[key], blocks)]
        if unattached := [key for key in parts if not boxes[key].is_text]:
            raise rf.RelframeError(
                f"no line is attached to {self._describe(unattached)}, so it lies on no path from "
                "'in' to 'out'. Attach its lines to the box itself"
            )
        if unnamed := [key for key in blank if parts or boxes[key].is_symbol]:
            raise rf.RelframeError(
                f"there is no label on {self._describe(unnamed)}. Type the name of its part into "
                "the box itself. Only a junction has none, and it is drawn as a small point"
            )
        if stubs := [k for k in self._inner if not self._text[k] and self._degree[k] == 1]:
            raise rf.RelframeError(
                f"there is a loose end at {self._describe(stubs)}, which has no label and only "
                "one line. Join it to what follows"
            )
        notes = []
        if blank:
            notes.append(f"a box with no label never fails: {self._describe(blank)}")
        if passed := [key for key in self._strays if key in parts or not boxes[key].is_text]:
            notes.append(f"no line is attached to {self._describe(passed)}, so it is passed over")
        return notes

    def _doubts(self, blocks: Collection[str]) -> list[str]:
        lines = self.page.lines
        unread = [key for box in self._attached.values() for key in box.unread]
        unread += [key for line in lines for key in line.unread]
        doubts = {
            "these name no part, so their lines or nodes never fail": [
                quoted(text) for text in self._may_name() if not _named(text, blocks)
            ],
            "a mark that is no arrowhead is passed over, so these conduct both ways": [
                self._describe_line(line) for line in lines if line.marked and line.two_way
            ],
            "this data on its boxes and lines is not read": [*map(repr, unread)],
            "what is hidden is left out": self.page.hidden,
        }
        return [f"{doubt}: {listing(things)}" for doubt, things in doubts.items() if things]

    def _joined(self, blocks: Mapping[str, rf.Block]) -> "nx.MultiDiGraph[str]":
        """Each part is a node, also one that labels a line. So is a place where lines meet."""
        graph: nx.MultiDiGraph[str] = nx.MultiDiGraph()
        graph.add_nodes_from(ENDS)
        counts: Counter[str] = Counter()

        def add(part: str | None, wish: str | None = None) -> str:
            if len(graph) >= MAX_BOXES:
                raise too_many_boxes()
            node = wish = wish or part or "junction"
            while node in graph:
                counts[wish] += 1
                node = f"{wish} ({counts[wish] + 1})"
            graph.add_node(node, **({"block": blocks[part]} if part else {}))
            return node

        nodes: dict[str | None, str] = {}
        nodes.update(self._ends.items())
        for key in self._inner:
            nodes[key] = add(_named(self._text[key], blocks), self.page.boxes[key].node)
        tapped = self._tapped_lines(blocks)
        nodes |= {key: add(None) for key in tapped}
        for line in self.page.lines:
            along = [add(part) for text in line.labels if (part := _named(text, blocks))]
            along += [nodes[line.id]] if line.id in tapped else []
            path = pairwise([nodes[line.tail], *along, nodes[line.head]])
            graph.add_edges_from(
                (pair for pair in path if pair[0] != pair[1]), two_way=line.two_way
            )
        return graph

    def _tapped_lines(self, blocks: Collection[str]) -> list[str]:
        """The lines that others end on. The order along them must not matter, since it is lost."""
        taps: dict[str | None, list[str]] = defaultdict(list)
        for line in self.page.lines:
            taps[line.tail] += ["both" if line.two_way else "from"]
            taps[line.head] += ["both" if line.two_way else "to"]
        found = []
        for line in self.page.lines:
            if line.id is None or not (ways := taps.get(line.id)):
                continue
            in_any_order = line.two_way or len(ways) == 1 or {*ways} in ({"from"}, {"to"})
            if not in_any_order or any(_named(text, blocks) for text in line.labels):
                raise rf.RelframeError(
                    f"other lines end on {self._describe_line(line)}, and it matters where. Put "
                    "a waypoint at each place where they meet, and attach the lines to it"
                )
            found.append(line.id)
        return found


def _named(text: str, known: Collection[str]) -> str | None:
    return next((name for name in spellings(text) if name in known), None)


def _nearest(text: str, known: Collection[str], cutoff: float) -> str | None:
    names = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(one_line(text)[:200].casefold(), names, n=1, cutoff=cutoff)
    return names[near[0]] if near else None


def _check_paths(graph: "nx.MultiDiGraph[str]") -> list[str]:
    flow: nx.DiGraph[str] = nx.DiGraph()
    flow.add_nodes_from(graph)
    for tail, head, data in graph.edges(data=True):
        flow.add_edges_from([(tail, head), (head, tail)][: 1 + data["two_way"]])
    parts = dict.fromkeys(node for node in graph if "block" in graph.nodes[node])
    if idle := on_no_path(flow, parts):
        raise rf.RelframeError(
            f"no path from 'in' to 'out' passes through {listing(map(repr, idle))}. Look for a "
            "missing line, or an arrow that points the wrong way"
        )
    if nx.has_path(flow.subgraph(flow.nodes - parts.keys()), *ENDS):
        raise rf.RelframeError(
            "a path from 'in' to 'out' has no part on it, so the system could never fail. Label "
            "the boxes on it, or delete the line that passes them by"
        )
    if needless := bypassed(flow, parts):
        return [
            f"lines pass these by, so their failure has no effect: {listing(map(repr, needless))}"
        ]
    return []
