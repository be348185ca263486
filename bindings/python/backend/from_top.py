"""The build backend of bindings/python: hatchling, run in the top folder of the repository."""

import os
from pathlib import Path

from hatchling.build import (
    build_editable,
    build_sdist,
    build_wheel,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
    get_requires_for_build_wheel,
)

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_editable",
    "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
]

# An installer starts a process for each call, so this affects nothing else.
os.chdir(Path(__file__).resolve().parents[3])
