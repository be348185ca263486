"""Finds the package's version: in RMIMG_VERSION, in an sdist's metadata, or from git's tags."""

import os
import re
import subprocess
from email.parser import HeaderParser
from pathlib import Path

from packaging.version import InvalidVersion, Version

TOP = Path(__file__).resolve().parents[3]


def version() -> str:
    name = os.environ.get("RMIMG_VERSION") or _of_sdist() or _of_clone() or "unknown"
    # git describes a commit after a tag as v1.2.0-5-gabcdef0, with -dirty if files have changed.
    name = re.sub(r"-(\d+)-(g[0-9a-f]+(-dirty)?)$", r".post\1+\2", name)
    if re.match(r"v\d|\d+[.+]", name):  # and so no commit's hash
        try:
            return str(Version(name))
        except InvalidVersion:
            pass
    return "0+" + ".".join(re.findall(r"[a-z0-9]+", name.lower()))


def _of_sdist() -> str | None:
    metadata = TOP / "PKG-INFO"
    return HeaderParser().parsestr(metadata.read_text(encoding="utf-8"))["Version"] if metadata.exists() else None


def _of_clone() -> str | None:
    if not (TOP / ".git").exists():
        return None
    try:
        return subprocess.check_output(["git", "describe", "--tags", "--always", "--dirty"], cwd=TOP, text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        return None
