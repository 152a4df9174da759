"""From bytes to elements. Whatever is not in the vocabulary is refused here."""

import re
from collections.abc import Iterable
from pathlib import Path
from xml.parsers import expat

import attrs

import relframe as rf
from relframe_open_psa._elements import Element, nearest
from relframe_open_psa._includes import included_path

MAX_BYTES = 64 * 2**20
MAX_ELEMENTS = 1_000_000
MAX_DEPTH = 20_000
MAX_INCLUDES = 10_000

ROOTS = ("opsa-mef", "open-psa")
NOT_COHERENT = ("not", "xor", "nand", "nor", "iff", "imply", "cardinality")

# The tags, with the attributes that they must have, and those that they may have.
_VOCABULARY = [
    ("define-fault-tree gate basic-event house-event", "name", ""),
    ("define-component define-gate define-basic-event define-house-event", "name", "role"),
    ("define-CCF-group", "name model", "role"),
    ("define-parameter", "name", "role unit"),
    ("event", "name", "type"),
    ("parameter", "name", "unit"),
    ("system-mission-time mission-time", "", "unit"),
    ("constant bool int float", "value", ""),
    ("include", "file", ""),
    ("xi:include", "href", "parse xpointer"),
    ("atleast", "min", ""),
    ("cardinality", "", "min max"),
    ("factor", "", "level"),
    ("attribute", "", "name value type"),
    ("model-data label attributes members distribution factors", "", ""),
    ("and or not xor nand nor iff imply eq df lt gt leq geq ite switch case", "", ""),
    ("neg add sub mul div pi abs mod pow sqrt ceil floor min max mean exp log log10", "", ""),
    ("sin cos tan asin acos atan sinh cosh tanh exponential Weibull GLM periodic-test", "", ""),
    ("uniform-deviate normal-deviate lognormal-deviate gamma-deviate beta-deviate", "", ""),
    ("histogram bin", "", ""),
]
_ATTRIBUTES = {
    tag: (frozenset(needed.split()), frozenset(f"{needed} {optional}".split()))
    for tags, needed, optional in _VOCABULARY
    for tag in tags.split()
}
_INCLUDES = {"include", "xi:include"}
_REMARKS = {"label", "attributes", "attribute"}
_CHILDLESS = {"label", "attribute", "event", "gate", "basic-event", "house-event", "parameter"}
_CHILDLESS |= {"constant", "bool", "int", "float", "system-mission-time", "mission-time"}
_CHILDLESS |= _INCLUDES

# These change no fault tree, so all that they hold is passed over.
_OF_EVENT_TREES = {"define-event-tree", "define-rule"}
_OF_EVENT_TREES |= {"define-initiating-event", "define-initiating-event-group"}
_OF_EVENT_TREES |= {"define-consequence", "define-consequence-group"}

# These would change one. Each is known by a word in its tag.
_UNREAD = {
    "substitution": "substitutions are not read. Write their effect into the gates",
    "alignment": "phases are not read. For one phase's own value, set its house events and "
    "parameters in a copy of the model",
    "extern": "no library is run. Write the function out as a formula",
}

# What may come before the root: a byte order mark, white space, declarations and comments.
_PROLOGUE = re.compile(rb"(?:[\s\x80-\xff]+|<\?.*?\?>|<!--.*?-->)*+", re.DOTALL)
_ROOT = re.compile(rb"<(!DOCTYPE\s+)?(opsa-mef|open-psa)(?![\w:.-])")


def is_open_psa(content: bytes) -> bool:
    """Whether the root is that of Open-PSA, or is meant to be, with stray text before it."""
    content = content.replace(b"\0", b"")  # as in UTF-16
    prologue = _PROLOGUE.match(content)
    start = prologue.end() if prologue else 0
    if content.startswith(b"<", start):
        return bool(_ROOT.match(content, start))
    return content.rstrip().endswith(tuple(f"</{root}>".encode() for root in ROOTS))


class Parser:
    """Parses the files of one model, and those that they include. The limits are on them all.

    ``event_trees`` holds the definitions that were passed over.
    """

    def __init__(self) -> None:
        self.event_trees: list[Element] = []
        self._elements = self._bytes = self._includes = 0
        self._read_at_top: set[Path] = set()

    def parse(self, files: Iterable[tuple[Path, bytes]]) -> list[Element]:
        """The roots, with no labels or ``<attributes>`` below them. A file is read only once."""
        roots = []
        for path, content in files:
            if path.resolve() not in self._read_at_top:
                self._read_at_top.add(path.resolve())
                roots += self._parse([path], content, None, 0)
        return roots

    def _parse(
        self, paths: list[Path], content: bytes, around: Element | None, depth: int
    ) -> list[Element]:
        """The root of the last of ``paths``, each of which includes the next.

        ``around`` is the element that holds the last ``include``, at this ``depth``.
        """
        parser, file = expat.ParserCreate(), str(paths[-1])
        parser.buffer_text = True
        self._bytes += len(content)
        holder = attrs.evolve(around, children=[]) if around else Element("", {}, file, 0, "", [])
        stack = [holder]
        passed_over = 0  # the depth inside an event tree

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal passed_over
            parent = stack[-1]
            attributes = {key: value.strip() for key, value in attributes.items()}
            if "href" in attributes and tag.rpartition(":")[2] == "include":
                tag = "xi:include"  # under any prefix
            element = Element(tag, attributes, file, parser.CurrentLineNumber, parent.owner, [])
            stack.append(element)
            self._elements += 1
            if self._elements > MAX_ELEMENTS or depth + len(stack) - 1 > MAX_DEPTH:
                raise _too_large(element, self._elements)
            if passed_over or (tag in _OF_EVENT_TREES and parent.tag in ROOTS):
                self.event_trees += [] if passed_over else [element]
                passed_over += 1
                return
            rule = _ATTRIBUTES.get(tag)
            is_root = parent is holder and tag in ROOTS
            if (rule is None or attributes.keys() != rule[0]) and not is_root:
                _check_words(element)
            if tag.startswith("define-"):
                element.owner = attributes["name"]
            if parent.tag in _CHILDLESS or (parent.tag == "attributes" and tag != "attribute"):
                raise element.refusal(f"cannot stand inside <{parent.tag}>. Move it")
            if tag in _INCLUDES:
                parent.children += self._include(element, paths, parent, depth + len(stack) - 2)
            elif tag not in _REMARKS:
                parent.children.append(element)

        def end(tag: str) -> None:
            nonlocal passed_over
            passed_over = max(passed_over - 1, 0)
            stack.pop()

        def text(words: str) -> None:
            if not (words.isspace() or passed_over or stack[-1].tag in _REMARKS):
                raise stack[-1].refusal(
                    f"holds the text {words.strip()[:40]!r}. Write a number as "
                    '<float value="0.1"/>, and a remark in a <label>'
                )

        def doctype(name: str, system: str | None, public: str | None, definitions: int) -> None:
            if system is not None or public is not None or definitions:
                raise rf.RelframeError(
                    f"{file}, line {parser.CurrentLineNumber}: <!DOCTYPE> has entity definitions "
                    "or an external reference, and these are not read. Remove it, and write each "
                    "entity out"
                )

        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text, doctype
        try:
            parser.Parse(content, True)
        except expat.ExpatError as error:
            raise rf.RelframeError(
                f"{file}, line {error.lineno}: is not well-formed XML "
                f"({expat.ErrorString(error.code)}, at column {error.offset + 1}). Mend it, and "
                "save it in the encoding that it declares, or else as UTF-8"
            ) from None
        except rf.RelframeError:
            raise
        except (ValueError, LookupError) as error:
            raise rf.RelframeError(
                f"{file}, line 1: its encoding cannot be read ({error}). Save it as UTF-8"
            ) from None
        return holder.children

    def _include(
        self, element: Element, paths: list[Path], around: Element, depth: int
    ) -> list[Element]:
        """What takes the place of an ``include``: a model's contents, or any other root itself."""
        path = included_path(element, paths)
        at_top = around.tag in ROOTS
        if at_top and path.resolve() in self._read_at_top:
            return []
        content = rf.ModelFormat.read_file(path)
        self._includes += 1
        if self._bytes + len(content) > MAX_BYTES or self._includes > MAX_INCLUDES:
            raise element.refusal(
                f"brings the model past the limit of {MAX_BYTES >> 20} MB or of {MAX_INCLUDES:,} "
                "includes. Split it by top gate",
                rf.TooLargeError,
            )
        found = self._parse([*paths, path], content, around, depth)
        if at_top:
            self._read_at_top.add(path.resolve())
        return found[0].children if found and found[0].tag in ROOTS else found


def _check_words(element: Element) -> None:
    if element.tag not in _ATTRIBUTES:
        for word, reason in _UNREAD.items():
            if word in element.tag:
                raise element.refusal(f"is refused: {reason}")
        if element.tag in (*ROOTS, *_OF_EVENT_TREES):
            raise element.refusal("cannot stand this deep in a file. Move it to the top")
        hint = nearest(element.tag, _ATTRIBUTES) or ". Write its effect with elements that are read"
        raise element.refusal(f"is not understood{hint}")
    needed, allowed = _ATTRIBUTES[element.tag]
    for key in sorted(needed - element.attributes.keys()):
        raise element.refusal(f"lacks the attribute {key!r}. Add it")
    for key in sorted(element.attributes.keys() - allowed):
        if not key.startswith(("xmlns", "xml:")) or key == "xml:base":
            raise element.refusal(
                f"has the attribute {key!r}, which is not understood. If it is only a remark, "
                "put it in a <label>"
            )


def _too_large(element: Element, count: int) -> rf.RelframeError:
    if count > MAX_ELEMENTS:
        reason = f"is past the limit of {MAX_ELEMENTS:,} elements. Split the file by top gate"
    else:
        reason = f"is nested past the limit of {MAX_DEPTH:,} levels. Flatten the formula"
    return element.refusal(reason, rf.TooLargeError)
