import os

# The arrays are small, and several test processes share the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "agg")

import pytest


@pytest.fixture
def fresh_registry(monkeypatch):
    """A registry that loads anew, and is forgotten after the test."""
    monkeypatch.setattr("relframe.registry._catalogue", None)


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
