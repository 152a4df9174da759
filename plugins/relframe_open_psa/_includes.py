"""Which file an ``include`` may open: one in or below the folder of the model."""

import os
from pathlib import Path
from urllib.parse import unquote

import relframe as rf
from relframe_open_psa._elements import Element

MAX_INCLUDE_DEPTH = 30

_ALL_OF_THE_ROOT = ("xpointer(/opsa-mef/*)", "xpointer(/open-psa/*)", "xpointer(/*/*)")


def included_path(include: Element, paths: list[Path]) -> Path:
    """``paths`` runs from the file that the user gave to the one that holds this element."""
    given = include.attributes
    name = given["file"] if "file" in given else unquote(given["href"])
    if given.get("parse", "xml") != "xml" or given.get("xpointer") not in (None, *_ALL_OF_THE_ROOT):
        raise include.refusal(
            f"takes only a part of {name!r}, or takes it as text. Put that part in an XML file of "
            "its own, and include all of it"
        )
    path = paths[-1].parent / name.replace("\\", "/").replace("\0", "%00")
    real = Path(os.path.realpath(path))
    if "://" in name or not real.is_relative_to(os.path.realpath(paths[0].parent)):
        raise include.refusal(
            f"names {name!r}, which is outside the model's folder, so it is not opened. Copy it "
            "into that folder, and include the copy"
        )
    if not os.path.isfile(real):
        raise include.refusal(f"names {name!r}, but there is no file {path}. Correct the name")
    if real in [each.resolve() for each in paths]:
        raise include.refusal(f"names {name!r}, which then includes itself. Remove this include")
    if len(paths) > MAX_INCLUDE_DEPTH:
        reason = f"is past the limit of {MAX_INCLUDE_DEPTH} files within files. Flatten them"
        raise include.refusal(reason, rf.TooLargeError)
    return path
