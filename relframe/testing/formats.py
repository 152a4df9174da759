"""Checks on a ``ModelFormat``."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from relframe.interfaces.model import Model, ModelFormat
from relframe.support.errors import RelframeError
from relframe.testing.support import expect

_OTHERS = {
    "empty.txt": b"",
    "model": b'[system]\nstructure = "series"\nof = ["valve"]\n',
    "other.xml": b"<another-tool><part name='valve'/></another-tool>",
    "declared.xml": b'<?xml version="1.0"?>\n<!-- a note -->\n<another-tool/>',
    "other.json": b'{"another-tool": 1}',
    "other.csv": b"colour,shade\nred,dark\n",
    "picture.png": b"\x89PNG\r\n\x1a\n\0\xff\xfe",
}


def leaves_other_files_alone(reader: ModelFormat, samples: Sequence[Path]) -> None:
    for name, content in _OTHERS.items():
        expect(not reader.recognises(Path(name), content), f"it claims {name}, holding {content!r}")


def reads_its_samples(reader: ModelFormat, samples: Sequence[Path]) -> None:
    for path in samples:
        expect(reader.recognises(path, path.read_bytes()), f"it does not recognise {path}")
        model = reader.read(path, path.read_bytes(), data=None, top=None)
        expect(isinstance(model, Model), f"for {path} it gave {model!r}, which is no Model")


def refuses_damage_cleanly(reader: ModelFormat, samples: Sequence[Path]) -> None:
    for path in samples:
        half = path.read_bytes()[: path.stat().st_size // 2]
        for content in (half, half + b"\xff\0"):
            if reader.recognises(path, content):
                with suppress(RelframeError):
                    reader.read(path, content, data=None, top=None)


def heeds_its_options(reader: ModelFormat, samples: Sequence[Path]) -> None:
    for path in samples:
        for data, top in ((path.with_name("no such file.csv"), None), (None, "no such name")):
            with suppress(RelframeError):
                reader.read(path, path.read_bytes(), data=data, top=top)
                expect(False, f"it read {path} with data={data} and top={top!r}")


CHECKS: dict[Callable[..., None], str] = {
    leaves_other_files_alone: "keeps other formats from their files",
    reads_its_samples: "does not read its own files",
    refuses_damage_cleanly: "does not refuse a damaged file cleanly",
    heeds_its_options: "passes over an option",
}
