"""The optional libraries."""

from importlib import import_module
from typing import Any


def optional(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise ImportError(
            "plots and reports need Matplotlib and Jinja2. In relframe's folder, run: "
            "pip install '.[report]'"
        ) from None
