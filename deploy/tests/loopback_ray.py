"""Keeps Ray to loopback, and from calling out."""

import contextlib
import tempfile
from pathlib import Path

import pytest

from support import ROOT


@contextlib.contextmanager
def ray_on_loopback():
    """Yields the module, and the options for a small node."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home, pytest.MonkeyPatch.context() as patch:
        # Even with reporting off, Ray asks cloud metadata servers where it runs, unless this file tells it.
        Path(home, "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
        patch.setenv("HOME", home)
        patch.setenv("RAY_TMPDIR", home)
        patch.setenv("RAY_USAGE_STATS_ENABLED", "0")
        # Whatever its name says, this binds Ray to loopback on Linux too. It is read on import.
        patch.setenv("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "0")
        patch.setenv("PYTHONPATH", str(ROOT / "deploy/ray"))
        import ray

        yield ray, {"num_gpus": 0, "resources": {"TPU": 0}, "object_store_memory": 100 << 20}
