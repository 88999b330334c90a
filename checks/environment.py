"""Makes a virtual environment with kmac alone in it, which also sees the tools of the one that runs this.

Usage: environment.py DIRECTORY ARGUMENT_OF_PIP_INSTALL...
"""

import subprocess
import sys
import sysconfig
import venv
from pathlib import Path


def install(directory, *arguments, **options):
    """Returns its interpreter."""
    venv.create(directory, symlinks=True)
    python = Path(directory, "bin/python")
    subprocess.run(
        [sys.executable, "-m", "pip", "--python", python, "install", "--quiet", *arguments], check=True, **options
    )
    # Installing pandas and the rest again would take longer than the tests.
    [packages] = Path(directory).glob("lib/*/site-packages")
    (packages / "tools.pth").write_text(sysconfig.get_path("purelib"))
    return python


if __name__ == "__main__":
    install(*sys.argv[1:])
