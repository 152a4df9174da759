"""Guaranteed confidence bounds on system reliability from component tests.

The public names are those of this module and of ``relframe.testing``. They load on first use,
so that ``import relframe`` and ``relframe --help`` stay quick. Their examples use these:

>>> import networkx as nx, numpy as np, relframe as rf
>>> valve = rf.Component("valve", test=rf.PassFail(trials=40, failures=1))
>>> pump = rf.Component("pump", test=rf.TimeTerminated(exposure=5000, failures=2))
>>> system = rf.Series([valve, rf.Parallel(pump, n=2, name="pumps")])
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from relframe._api import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("relframe")
        if name == "__all__" or not name.startswith("_"):
            api = import_module("relframe._api")
            if name == "__all__" or name in api.__all__:
                globals()[name] = getattr(api, name)
                return globals()[name]
        raise AttributeError(f"module 'relframe' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted(import_module("relframe._api").__all__)
