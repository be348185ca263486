import os
import subprocess
import sys
from pathlib import Path

import dask.array as da
import numpy as np
import psutil
import pytest
import zarr
from dask.distributed import Client, LocalCluster

import rmimg
from helpers import TOP, assert_same, command, noise, pgm, scene
from rmimg.dask import compress_tree

NAMES = [f"night {i % 3}/{i:02}.pgm" for i in range(20)] + ["-", " a\nb ü.pgm", os.fsdecode(b"caf\xe9.pgm")]
IMAGES = {Path(name): scene((70, 90), seed=i) for i, name in enumerate(NAMES)}


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        assert len({os.getpid(), *client.run(os.getpid).values()}) == 3
        processes = [psutil.Process(), *psutil.Process().children()]
        assert {socket.laddr.ip for process in processes for socket in process.net_connections()} == {"127.0.0.1"}
        yield client


@pytest.fixture
def tree(tmp_path):
    for name, image in IMAGES.items():
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "in" / name).write_bytes(pgm(image))
    (tmp_path / "in/notes.txt").write_text("clear skies")
    (tmp_path / "in/cut.pgm").write_bytes(pgm(scene((70, 90)))[:-9])
    (tmp_path / "in/link").symlink_to("night 0")
    (tmp_path / "in/empty").mkdir()
    return tmp_path / "in"


def test_a_tree_is_compressed_reported_and_resumed(client, tree):
    archive = tree / "archive"
    report = compress_tree(tree, archive, verify=True)
    assert report.compressed == sorted(IMAGES)
    assert report.skipped == {Path("notes.txt"): "not_image", Path("link"): "symlink"}
    assert list(report.failed) == [Path("cut.pgm")]
    for name, image in IMAGES.items():
        assert_same(rmimg.imread(f"{archive / name}.rmimg"), image)

    lost, cut = Path(NAMES[0]), Path(NAMES[1])
    os.remove(f"{archive / lost}.rmimg")
    os.truncate(f"{archive / cut}.rmimg", 100)
    (tree / "cut.pgm").write_bytes(pgm(scene((70, 90))))
    untouched = os.stat(f"{archive / NAMES[2]}.rmimg").st_ino
    report = compress_tree(tree, archive, client=client)
    assert (report.compressed, list(report.failed)) == ([Path("cut.pgm"), lost], [cut])
    assert report.existing == sorted(IMAGES.keys() - {lost, cut})

    report = compress_tree(tree, archive, overwrite=True)
    assert (report.compressed, report.failed) == ([cut], {})
    assert os.stat(f"{archive / NAMES[2]}.rmimg").st_ino == untouched


def test_all_files_restores_to_an_equal_tree(client, tree, tmp_path):
    report = compress_tree(tree, tmp_path / "archive", all_files=True)
    assert (report.failed, report.skipped, list(report.warnings)) == ({}, {}, [Path("cut.pgm")])
    command("decompress", "-qr", tmp_path / "archive", "--out-dir", tmp_path / "back")
    subprocess.run(["diff", "-r", "--no-dereference", tree, tmp_path / "back"], check=True)


def test_options_reach_the_workers(client, tmp_path):
    still = (noise((128, 128), "u2") >> 4) + scene((8, 128, 128))
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.pgm").write_bytes(b"".join(map(pgm, still)))
    compress_tree(tmp_path / "in", tmp_path / "out", level="max", keyframes=4)
    expected = rmimg.compress(tmp_path / "in/a.pgm", level="max", keyframes=4)
    assert (tmp_path / "out/a.pgm.rmimg").read_bytes() == expected.read_bytes()


def test_tasks_that_fail_whole_are_reported(client, tree, tmp_path):
    (tmp_path / "file").touch()
    assert compress_tree(tree, tmp_path / "file").failed.keys() >= IMAGES.keys()
    with pytest.raises(FileNotFoundError):
        compress_tree(tmp_path / "gone", tmp_path / "out")

    def lose_the_command(lost):
        import rmimg.dask as module

        module.kept = getattr(module, "kept", module._command)
        module._command = (lambda: "/nowhere/rmimg") if lost else module.kept

    client.run(lose_the_command, True)
    report = compress_tree(tree, tmp_path / "out")
    client.run(lose_the_command, False)
    assert not report.compressed
    assert all("/nowhere/rmimg" in report.failed[name] for name in IMAGES)


def test_workers_read_lazy_arrays(client, tmp_path):
    array = scene((6, 100, 100))
    rmimg.imwrite(tmp_path / "a", array)
    assert_same(da.from_array(rmimg.open(tmp_path / "a"), chunks=(2, -1, -1)).max(axis=0).compute(), array.max(axis=0))


@pytest.mark.parametrize("shape", [(4, 70, 90), (3, 2, 70, 90, 3)])
def test_the_example_turns_an_archive_into_zarr(client, shape, tmp_path):
    array = scene(shape)
    for i, image in enumerate(array):
        rmimg.imwrite(tmp_path / f"{i}.rmimg", image)
    example = TOP / "bindings/python/examples/archive_to_zarr.py"
    subprocess.run([sys.executable, example, ".", "out.zarr", client.scheduler.address], cwd=tmp_path, check=True)
    stored = zarr.open_array(tmp_path / "out.zarr")
    assert_same(np.asarray(stored[...]), array)
    assert stored.attrs["files"][1] == "1.rmimg"
