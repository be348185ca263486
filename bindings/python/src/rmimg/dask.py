"""Compresses a tree of files across the workers of a dask.distributed cluster."""

import importlib.metadata
import itertools
import json
import os
import shutil
import stat
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import distributed

from . import _convert
from ._convert import AnyPath, Level

__all__ = ["Report", "compress_tree"]

# A task takes files until it has this many, or this many bytes.
_TASK_FILES = 64
_TASK_BYTES = 256 << 20


@dataclass
class Report:
    """What became of each file, by its path within the source."""

    compressed: list[Path] = field(default_factory=list)
    existing: list[Path] = field(default_factory=list)
    """Those that an earlier run has done."""
    skipped: dict[Path, str] = field(default_factory=dict)
    """Those that are not in the archive, with the command's word for why, such as "not_image"."""
    failed: dict[Path, str] = field(default_factory=dict)
    """Those that could not be compressed, with the cause."""
    warnings: dict[Path, list[str]] = field(default_factory=dict)


def compress_tree(
    source: AnyPath,
    destination: AnyPath,
    *,
    client: distributed.Client | None = None,
    level: Level = "default",
    keyframes: int | None = None,
    exact: bool = False,
    same_samples: bool = False,
    all_files: bool = False,
    verify: bool = False,
    overwrite: bool = False,
) -> Report:
    """Does `rmimg compress -r source --out-dir destination --skip-existing` on a cluster.

    Every worker must see both folders at the same paths. client defaults to the current one. A file
    that fails is reported and stops no other. Calling this again does only what is left.

    same_samples, all_files and verify are the command's --same-samples, --all and --verify, and
    exact changes nothing. An existing output that is cut short or does not match its source is a
    failure, unless overwrite lets it be replaced.
    """
    _convert.check_promise(exact, same_samples)
    root, archive = Path(os.fsdecode(source)).resolve(), Path(os.fsdecode(destination)).resolve()
    options = _convert.options(1, level, keyframes)
    flags = ["--out-dir", str(archive)]
    if options.keyframes:
        flags += ["--keyframes", str(options.keyframes)]
    if level != "default":
        flags.append(f"--{level}")
    switches = {"--same-samples": same_samples, "--all": all_files, "--verify": verify, "--force": overwrite}
    flags += [flag for flag, on in switches.items() if on]
    os.scandir(root).close()  # raises if there is no such folder
    client = client or distributed.get_client()

    report = Report()
    tasks: dict[distributed.Future[Report], list[Path]] = {}
    try:
        found = _walk(root, archive, all_files, report)
        threads = max(sum(client.nthreads().values()), 1)
        for files in _batches(found, threads):
            tasks[client.submit(_compress, root, files, flags, pure=False)] = files
        for task in distributed.as_completed(tasks):
            try:
                _merge(report, task.result())
            except Exception as error:  # as when its workers keep dying
                report.failed.update(dict.fromkeys(tasks[task], f"{type(error).__name__}: {error}"))
    except BaseException:
        client.cancel(list(tasks))
        raise
    report.compressed.sort()
    report.existing.sort()
    return report


def _walk(root: Path, archive: Path, all_files: bool, report: Report) -> list[tuple[Path, int]]:
    """Returns the paths to compress and their sizes, and reports the others. It follows no link."""
    found = []
    folders = [root]
    while folders:
        folder = folders.pop()
        try:
            entries = [(path, path.lstat()) for path in sorted(folder.iterdir()) if path != archive]
        except OSError as error:
            report.failed[folder.relative_to(root)] = str(error)
            continue
        if all_files and not entries:
            found.append((folder.relative_to(root), 0))
        for path, status in entries:
            link = _is_link(status)
            if stat.S_ISDIR(status.st_mode) and not link:
                folders.append(path)
            elif link and not all_files:
                report.skipped[path.relative_to(root)] = "symlink"
            else:
                found.append((path.relative_to(root), status.st_size))
    return found


def _is_link(status: os.stat_result) -> bool:
    """Reports whether lstat found a symbolic link or a junction, which has the mode of a folder."""
    if sys.platform == "win32" and status.st_reparse_tag == stat.IO_REPARSE_TAG_MOUNT_POINT:
        return True
    return stat.S_ISLNK(status.st_mode)


def _batches(found: list[tuple[Path, int]], threads: int) -> Iterator[list[Path]]:
    """Groups files into tasks: few enough for the scheduler, and several for each thread of the cluster."""
    most = min(_TASK_FILES, len(found) // (4 * threads))
    files = []
    total = 0
    for path, size in found:
        files.append(path)
        total += size
        if len(files) >= most or total >= _TASK_BYTES:
            yield files
            files = []
            total = 0
    if files:
        yield files


def _merge(report: Report, of_task: Report) -> None:
    report.compressed += of_task.compressed
    report.existing += of_task.existing
    report.skipped |= of_task.skipped
    report.failed |= of_task.failed
    report.warnings |= of_task.warnings


def _command() -> str:
    """Returns the command that came with this package. A worker's PATH may lack it."""
    for file in importlib.metadata.files("rmimg") or ():
        if file.name in ("rmimg", "rmimg.exe"):
            path = str(file.locate())
            if os.path.isfile(path):
                return path
    return shutil.which("rmimg") or "rmimg"


def _compress(root: Path, files: list[Path], flags: list[str]) -> Report:
    """Runs on a worker. The command knows how to resume, and keeps dates, permissions and links."""
    run = subprocess.run(
        [_command(), "compress", "--files-from", "-", "--skip-existing", "--threads", "1", "--json", "-q", *flags],
        input=b"".join(os.fsencode(os.path.join(os.curdir, file)) + b"\0" for file in files),
        cwd=root,
        capture_output=True,
        check=False,
    )
    # The command's JSON has U+FFFD for each byte of a name that is not UTF-8, so names may coincide.
    waiting: dict[Path, list[Path]] = {}
    for file in files:
        escaped = os.fsencode(file).decode(errors="surrogateescape")
        name = "".join("\ufffd" if "\ud800" <= letter <= "\udfff" else letter for letter in escaped)
        waiting.setdefault(Path(name), []).append(file)
    report = Report()
    for line in run.stdout.split(b"\n")[:-1]:
        record = json.loads(line)
        alike = waiting.get(Path(record["file"]))
        if not alike:
            continue
        file = alike.pop(0)
        if record["status"] == "ok":
            report.compressed.append(file)
        elif record["status"] == "failed":
            report.failed[file] = record["error"]
        elif record["reason"] == "exists":
            report.existing.append(file)
        else:
            report.skipped[file] = record["reason"]
        if "warnings" in record:
            report.warnings[file] = record["warnings"]
    cause = f"rmimg ended with status {run.returncode}: {run.stderr.decode(errors='replace').strip()}"
    for file in itertools.chain.from_iterable(waiting.values()):
        if run.returncode not in (0, 1) or not (root / file).is_dir():  # a mirrored folder gets no line
            report.failed[file] = cause
    return report
