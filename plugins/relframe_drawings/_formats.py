"""The two ways in: a drawing as a whole model, and as a block of a model file."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, ClassVar

import attrs

import relframe as rf
from relframe_drawings import _drawio, _graphml
from relframe_drawings._diagram import Diagram
from relframe_drawings._page import Page, listing
from relframe_drawings._xml import root_tag

Pages = list[tuple[str, Page]]


class _Format(rf.ModelFormat):
    gives_way = True

    roots: ClassVar[tuple[str, ...]]
    pages: ClassVar[Callable[[bytes], Pages]]

    def recognises(self, path: Path, content: bytes) -> bool:
        if not content.strip():
            return path.suffix.lower() == f".{self.key}"
        return root_tag(content) in self.roots

    def read(self, path: Path, content: bytes, *, data: Any, top: str | None) -> rf.Model:
        with _naming(path):
            pages = type(self).pages(content)
            name, page = _chosen(pages, top, "--top")
            # With --columns or --sheet alone, the table is the model's own file.
            if data is None or (isinstance(data, rf.Table) and data.source is path):
                raise rf.RelframeError(
                    "is a drawing, which has no data on its parts. Give their table with --data"
                )
        diagram = Diagram(page)
        # One table may serve all the pages.
        names = {name for _, each in pages for name in Diagram(each).names()}
        try:
            parts = rf.read_tests(data, names)
        except rf.RelframeError:
            with _naming(path):
                _check_labels_first(diagram, data)
            raise
        with _naming(path):
            system = rf.BlockGraph(diagram.graph(parts, str(path)))
        return rf.Model(system, name=path.stem if top is None else name)


class DrawIo(_Format):
    """The files of draw.io, plain or compressed."""

    key = "drawio"
    roots = ("mxfile", "mxGraphModel")
    pages = _drawio.pages


class GraphMl(_Format):
    """GraphML, as NetworkX and yEd write it."""

    key = "graphml"
    roots = ("graphml",)
    pages = _graphml.pages


@attrs.frozen(eq=False, repr=False, init=False)
class Drawing(rf.BlockGraph):
    """An entry of a model file with a ``file``, and perhaps a ``page``. It gives a ``BlockGraph``.

    Its labels name the components and blocks of that model.
    """

    key = "drawing"
    gives_way = True

    @classmethod
    def read_entry(
        cls, entry: Mapping[str, Any], folder: Path
    ) -> tuple[Sequence[str], Callable[[Mapping[str, rf.Block]], rf.Structure]]:
        for key in sorted(entry.keys() - {"file", "page", "name", "shared"}):
            raise rf.RelframeError(f"unknown key {key!r}. A drawing takes file, page and shared")
        if not isinstance(entry.get("file"), str) or not isinstance(entry.get("page", ""), str):
            raise rf.RelframeError('needs a file, and any page, in quotes: file = "plant.drawio"')
        path = folder / entry["file"]
        content = rf.ModelFormat.read_file(path)
        with _naming(path):
            kind = next((k for k in (DrawIo, GraphMl) if root_tag(content) in k.roots), None)
            if kind is None:
                raise rf.RelframeError("is no drawing. Give a draw.io or a GraphML file")
            diagram = Diagram(_chosen(kind.pages(content), entry.get("page"), "the key page")[1])

        def build(blocks: Mapping[str, rf.Block]) -> rf.Structure:
            with _naming(path):
                graph = diagram.graph(blocks, str(path))
            return rf.BlockGraph(graph, name=entry["name"], shared=entry.get("shared", False))

        return [name for name in diagram.names() if name != entry["name"]], build


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except rf.RelframeError as error:
        raise type(error)(f"{path}: {error}") from None


def _chosen(pages: Pages, wanted: str | None, option: str) -> tuple[str, Page]:
    """The page of this name, or else the only one that is not empty."""
    drawn = [(name, page) for name, page in pages if page.boxes or page.lines]
    if not drawn:
        raise rf.RelframeError("is empty. Draw boxes, and join them from 'in' to 'out'")
    found = [(name, page) for name, page in drawn if wanted in (None, name)]
    if len(found) == 1:
        return found[0]
    choices = listing((repr(name) for name, _ in drawn), 100)
    if wanted is None:
        raise rf.RelframeError(f"has {len(drawn)} pages: {choices}. Pick one with {option}")
    if found:
        raise rf.RelframeError(f"has {len(found)} pages named {wanted!r}. Rename all but one")
    raise rf.RelframeError(f"has no page {wanted!r} with a drawing. Choose from {choices}")


def _check_labels_first(diagram: Diagram, data: Any) -> None:
    """A misspelt label leaves its part's row over. The label is then the fault to name."""
    source, parts = data.source if isinstance(data, rf.Table) else data, None
    if isinstance(source, str | Path) and not Path(source).is_file():
        return  # a pipe can be read only once
    with suppress(rf.RelframeError), warnings.catch_warnings(action="ignore"):
        parts = rf.read_tests(data)
    if parts is not None:
        diagram.check_labels(parts)
