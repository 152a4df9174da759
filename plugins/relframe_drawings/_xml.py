"""XML from an untrusted file, within limits on its size, its nesting and its entities."""

import re
import zlib
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import relframe as rf

MAX_ELEMENTS = 1_000_000
MAX_DEPTH = 20_000
MAX_UNPACKED = 64 * 2**20

# A byte order mark, white space, declarations and comments, and then the first tag's name.
_ROOT = re.compile(rb"(?:[\s\x80-\xff]|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE\s+)?([\w:.-]+)", re.S)


def root_tag(content: bytes) -> str | None:
    """The name of the first element, even if the file has faults, or is in UTF-16."""
    found = _ROOT.match(content.replace(b"\0", b""))
    return found and _local(found[1].decode())


def _local(name: str) -> str:
    return name.rpartition(":")[2]


class Parser:
    """Parses one file, and the pages that are packed in it. The limits are on them all together."""

    def __init__(self) -> None:
        self._elements = self._unpacked = 0

    def unpack(self, deflated: bytes) -> bytes:
        stream = zlib.decompressobj(-zlib.MAX_WBITS)
        content = stream.decompress(deflated, MAX_UNPACKED - self._unpacked + 1)
        self._unpacked += len(content)
        if self._unpacked > MAX_UNPACKED:
            raise _too_large(f"{MAX_UNPACKED >> 20} MB once it is unpacked")
        if not stream.eof:
            raise zlib.error("it is cut short")
        return content

    def parse(self, content: bytes) -> Element:
        """The root. Tags and attributes lose the prefixes of their name spaces."""
        tree, depth = TreeBuilder(), 0

        def enter(tag: str, attributes: dict[str, str]) -> None:
            nonlocal depth
            depth, self._elements = depth + 1, self._elements + 1
            if self._elements > MAX_ELEMENTS:
                raise _too_large(f"{MAX_ELEMENTS:,} elements")
            if depth > MAX_DEPTH:
                raise _too_large(f"{MAX_DEPTH:,} levels of nesting")
            tree.start(_local(tag), {_local(key): value for key, value in attributes.items()})

        def leave(tag: str) -> None:
            nonlocal depth
            depth -= 1
            tree.end(_local(tag))

        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = enter, leave
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = tree.data, _check_doctype
        try:
            parser.Parse(content, True)
        except rf.RelframeError:
            raise
        except (expat.ExpatError, ValueError, LookupError) as error:
            raise rf.RelframeError(
                f"is not well-formed XML ({error}). Save it again from the tool that drew it"
            ) from None
        return tree.close()


def _check_doctype(name: str, system: str | None, public: str | None, definitions: int) -> None:
    if (system, public, definitions) != (None, None, 0):
        raise rf.RelframeError(
            "has a <!DOCTYPE> with entities or an external reference, which are never read. "
            "Save it without one"
        )


def _too_large(limit: str) -> rf.TooLargeError:
    return rf.TooLargeError(
        f"is past the limit of {limit}. Keep only the block diagram in this file"
    )
