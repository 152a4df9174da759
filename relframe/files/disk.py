"""Reading and writing files, and decoding text."""

import codecs
import errno
import os
import re
import secrets
import shutil
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from relframe.support.errors import RelframeError

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DOCUMENTS = re.compile(r"\.(pdf|docx?|od[ts]|rtf|xlsx?|pptx?|png|jpe?g|svg|zip)")
_CODE_PAGES = (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 1258, 874, 932, 936, 949, 950)
_ENCODINGS = (*(f"cp{page}" for page in _CODE_PAGES), "cp850", "cp866", "mac-roman", "latin-1")


def check_not_read_only(target: PathLike) -> None:
    """Renaming over a file would ignore its permissions, as would any write by an administrator."""
    if not (os.stat(target).st_mode & 0o222 and os.access(target, os.W_OK)):
        raise PermissionError(errno.EACCES, "it is read-only")


def check_suffix(path: PathLike, kind: str, suffix: str) -> None:
    """Refuse to write a file under a name that promises another kind of document."""
    if _DOCUMENTS.fullmatch(Path(path).suffix.lower()):
        raise RelframeError(f"{path}: would hold {kind}. Give it a name that ends in {suffix}")


def write_whole(path: PathLike, content: bytes) -> None:
    """Write beside the target and then rename, so that it is never left half written."""
    try:
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".relframe-{secrets.token_hex(6)}.tmp")
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.is_file():
                check_not_read_only(target)
                shutil.copymode(target, draft)
            elif target.exists():
                raise OSError("it is not a plain file")
            draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Free some space, or write it elsewhere" if full else "Check the path"
        raise RelframeError(
            f"{path}: cannot be written ({reason}), so nothing was changed. {remedy}"
        ) from None


def decode(content: bytes, path: Path, names: Collection[str] | None = None) -> str:
    """Text in a Unicode encoding, with its line endings made plain.

    With ``names``, a legacy code page is allowed too. A file does not say which one it uses, so
    it is the one in which most of those names appear, or else Western European.
    """
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    if marked is None and content.count(0, 0, 4000) > len(content[:4000]) / 10:
        start = content[:4000]
        marked = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        text = content.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked or names is None:
            line = content.count(b"\n", 0, error.start) + 1
            raise RelframeError(
                f"{path}, line {line}: is not valid {marked or 'UTF-8'} text. Save it as UTF-8"
            ) from None
        text = _in_code_page(content, [plain(name) for name in names if not name.isascii()])
    if "\0" in text:
        raise RelframeError(f"{path}: is not a text file. Save it as UTF-8 text")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _in_code_page(content: bytes, names: list[str]) -> str:
    best, most = "", -1
    for encoding in _ENCODINGS:
        try:
            text = plain(content.decode(encoding))
        except UnicodeDecodeError:
            continue
        if (found := sum(name in text for name in names)) > most:
            best, most = text, found
        if most == len(names):
            break
    return best


def plain(name: str) -> str:
    """One spelling for an accented letter, however it was typed."""
    return unicodedata.normalize("NFC", name)
