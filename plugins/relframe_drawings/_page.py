"""One page of a drawing as boxes and lines, whichever tool drew it."""

import re
import unicodedata
from collections.abc import Iterable
from html import unescape
from itertools import islice, product
from typing import NamedTuple

import attrs

import relframe as rf

MAX_BOXES = 20_000
POINT_SIZE = 20  # that of draw.io's waypoint, which is made for joining lines

_TAG = re.compile(r"</?([a-z][\w:-]*+)[^<>]*>|<!--[^<>]*>", re.I)
_USUAL_TAG = re.compile(r"<(html|b|i|u|br|p|div|span|font)[\s/>]", re.I)
_BREAKS = {"br", "p", "div", "li", "tr", "td", "hr", *(f"h{level}" for level in range(1, 7))}
_INVISIBLE = dict.fromkeys(map(ord, "\xad\u200b\u2060\ufeff"))


GEOMETRY = ("x", "y", "width", "height")  # as both tools name them


class Bounds(NamedTuple):
    x: float
    y: float
    width: float
    height: float


@attrs.frozen(kw_only=True)
class Box:
    """Any shape. ``label`` is plain text, which may have several lines.

    ``node`` is the name that the author gave the node, if any. ``inside`` is the id of the box
    that holds this one. ``unread`` names the data on it that is not read.
    """

    label: str
    node: str | None = None
    bounds: Bounds | None = None
    inside: str | None = None
    is_text: bool = False
    is_symbol: bool = False
    unread: tuple[str, ...] = ()

    @property
    def is_point(self) -> bool:
        return self.bounds is None or max(self.bounds[2:]) <= POINT_SIZE


@attrs.frozen(kw_only=True)
class Line:
    """``tail`` and ``head`` are ids of boxes or of other lines, or None for a loose end.

    ``marked`` says that an end has a mark that is no arrowhead.
    """

    tail: str | None
    head: str | None
    two_way: bool
    id: str | None = None
    labels: tuple[str, ...] = ()
    marked: bool = False
    unread: tuple[str, ...] = ()


def line_between(source: str | None, target: str | None, at_source: bool, at_target: bool) -> Line:
    """A line with arrowheads at these ends. With none, or with both, it conducts both ways."""
    if at_source and not at_target:
        source, target = target, source
    return Line(tail=source, head=target, two_way=at_source == at_target)


@attrs.define
class Page:
    """``hidden`` describes the boxes and lines that the tool does not show, which are left out."""

    boxes: dict[str, Box] = attrs.Factory(dict)
    lines: list[Line] = attrs.Factory(list)
    hidden: list[str] = attrs.Factory(list)

    def add(self, key: str, box: Box) -> None:
        if len(self.boxes) >= MAX_BOXES:
            raise too_many_boxes()
        self.boxes[key] = box

    def describe(self, key: str) -> str:
        """What to call a box, so that its author can find it."""
        box = self.boxes[key]
        text = box.label or box.node
        if box.bounds is None:
            return quoted(text) if text else f"the node {quoted(key)}"
        return f"{quoted(text) if text else 'a box'} at ({box.bounds.x:g}, {box.bounds.y:g})"


def too_many_boxes() -> rf.TooLargeError:
    return rf.TooLargeError(
        f"is past the limit of {MAX_BOXES:,} boxes on a page. Draw its blocks apart, and join them "
        "in a model file"
    )


def plain_text(label: str, *, html: bool = False) -> str:
    """A label without its markup, its spare spaces and its empty lines."""
    if html or _USUAL_TAG.search(label):
        label = unescape(_TAG.sub(lambda tag: "\n" * ((tag[1] or "").lower() in _BREAKS), label))
    lines = unicodedata.normalize("NFC", label.translate(_INVISIBLE)).splitlines()
    return "\n".join(" ".join(line.split()) for line in lines if line.strip())


def one_line(label: str) -> str:
    return label.replace("\n", " ")


def quoted(label: str) -> str:
    return repr(one_line(label[:80]) + ("..." if label[80:] else ""))


def spellings(label: str) -> list[str]:
    """The names that a label may stand for: a line break is a space, or else nothing."""
    first, *rest = label.split("\n")
    joints = islice(product((" ", ""), repeat=len(rest)), 16)
    return [
        first + "".join(joint + line for joint, line in zip(each, rest, strict=True))
        for each in joints
    ]


def listing(descriptions: Iterable[str], most: int = 6) -> str:
    each = list(dict.fromkeys(descriptions))
    return ", ".join(each[:most]) + (f" and {len(each) - most:,} more" if each[most:] else "")
