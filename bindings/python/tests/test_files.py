import json
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
import tifffile

import rmimg
from helpers import TOP, assert_same, command, flipped, noise, pgm, python, scene

STACK = scene((5, 70, 90))
STILL = (noise((128, 128), "u2") >> 4) + (noise((8, 128, 128), "u2") & 1)


@pytest.mark.parametrize("shape", [(5, 70, 90), (5, 70, 90, 3)])
@pytest.mark.parametrize("dtype", ["u1", "i2", ">u2", "f4"])
def test_a_camera_loop_may_reuse_its_buffer(shape, dtype, tmp_path):
    array = scene(shape, dtype)
    buffer = np.empty_like(array[0])[::-1]
    with rmimg.Writer(tmp_path / "a") as writer:
        for frame in array:
            buffer[...] = frame
            writer.append(buffer)
    assert_same(rmimg.imread(tmp_path / "a"), array.astype(array.dtype.newbyteorder("=")))
    command("verify", "-q", tmp_path / "a")


LAYOUTS = {
    "dense": lambda h, w: np.zeros((h, w), "u2"),
    "padded": lambda h, w: np.zeros((h, w + 7), "u2")[:, 3:-4],
    "upwards": lambda h, w: np.zeros((h, w), "u2")[::-1],
    "columns": lambda h, w: np.zeros((w, h), "u2").T,
}


@pytest.mark.parametrize("options", [{}, {"keyframes": 3}, {"level": "best"}])
def test_a_buffer_may_be_overwritten_right_after_append(tmp_path, options):
    random = np.random.default_rng(1)
    # The frames have several bands, and are so alike that each refers to the one before if it may.
    frames = (random.integers(0, 4000, (700, 900)) + random.integers(0, 4, (5, 700, 900))).astype("u2")
    files = set()
    for name, make in LAYOUTS.items():
        for threads in 1, 4:
            buffer = make(*frames.shape[1:])
            with rmimg.Writer(tmp_path / "a", overwrite=True, threads=threads, **options) as writer:
                for frame in frames:
                    buffer[...] = frame
                    writer.append(buffer)
                    buffer[...] = 0xFFFF
            assert np.array_equal(rmimg.imread(tmp_path / "a"), frames), (name, threads)
            files.add((tmp_path / "a").read_bytes())
    (file,) = files
    assert (len(file) < 0.6 * frames.nbytes) == bool(options)


def test_a_frame_is_in_the_file_when_append_returns(tmp_path):
    with rmimg.Writer(tmp_path / "a") as writer:
        for count, frame in enumerate(STACK[:3], 1):
            writer.append(frame)
            command("recover", "-q", tmp_path / "a", "-o", tmp_path / f"{count}")
            assert_same(rmimg.imread(tmp_path / f"{count}"), STACK[:count].squeeze())


def test_the_writer_goes_on_after_a_wrong_frame(tmp_path):
    with rmimg.Writer(tmp_path / "a") as writer:
        writer.append(STACK[0])
        for frame in STACK[0] > 0, STACK[0] * 1j, "a":
            with pytest.raises(TypeError):
                writer.append(frame)
        for frame in STACK[0, 0], STACK[None], STACK[0, :0]:
            with pytest.raises(ValueError):
                writer.append(frame)
        with pytest.raises(TypeError):
            pickle.dumps(writer)
        writer.append(STACK[1])
    writer.close()
    with pytest.raises(ValueError, match="closed"):
        writer.append(STACK[2])
    assert_same(rmimg.imread(tmp_path / "a"), STACK[:2])


def test_the_writer_replaces_only_if_told(tmp_path):
    (tmp_path / "a").write_text("last night")
    with pytest.raises(FileExistsError):
        rmimg.Writer(tmp_path / "a")
    assert (tmp_path / "a").read_text() == "last night"
    rmimg.Writer(tmp_path / "a", overwrite=True).close()
    assert len(rmimg.open(tmp_path / "a")) == 0


def test_an_interrupted_writer_keeps_its_frames(tmp_path):
    with pytest.raises(KeyboardInterrupt), rmimg.Writer(tmp_path / "a") as writer:
        writer.append(STACK[0])
        writer.append(STACK[1])
        raise KeyboardInterrupt
    assert_same(rmimg.imread(tmp_path / "a"), STACK[:2])


CAPTURE = """
import os, sys, rmimg, helpers
writer = rmimg.Writer(sys.argv[1])
for frame in helpers.scene((5, 70, 90)):
    writer.append(frame)
"""


def test_a_forgotten_writer_is_completed_at_exit_and_by_no_child(tmp_path):
    python(CAPTURE + "if os.fork() == 0: sys.exit()\nos.wait()\nwriter.append(frame)", tmp_path / "a")
    assert_same(rmimg.imread(tmp_path / "a"), STACK[[0, 1, 2, 3, 4, 4]])


def test_a_killed_writer_is_recovered(tmp_path):
    code = CAPTURE + "os.kill(os.getpid(), 9)"
    assert subprocess.run([sys.executable, "-c", code, tmp_path / "a"], cwd=os.path.dirname(__file__)).returncode == -9
    with pytest.raises(rmimg.DamagedError):
        rmimg.open(tmp_path / "a")
    command("recover", "-q", tmp_path / "a", "-o", tmp_path / "b")
    assert_same(rmimg.imread(tmp_path / "b"), STACK)


def test_levels_and_keyframes_reach_the_writer_and_compress(tmp_path):
    def write(array, **options):
        with rmimg.Writer(tmp_path / "a", overwrite=True, **options) as writer:
            for frame in array:
                writer.append(frame)

    def compress(array, **options):
        (tmp_path / "a.pgm").write_bytes(b"".join(map(pgm, array)))
        rmimg.compress(tmp_path / "a.pgm", tmp_path / "a", overwrite=True, **options)

    def size(store, array, **options):
        store(array, **options)
        assert_same(rmimg.imread(tmp_path / "a"), array)
        return (tmp_path / "a").stat().st_size

    for store in write, compress:
        assert size(store, STILL, keyframes=8) < size(store, STILL, keyframes=1) / 2
        assert size(store, STACK, level="max") < size(store, STACK, level="best")
        assert size(store, STACK, level="best") < size(store, STACK, level="fast")


def test_only_same_samples_gives_up_the_bytes(tmp_path):
    source = TOP / "testimages" / "depth.png"
    for options, exact in ({"exact": False}, True), ({"exact": True}, True), ({"same_samples": True}, False):
        packed = rmimg.compress(source, tmp_path / "a", overwrite=True, **options)
        assert json.loads(command("info", "--json", packed))["exact"] == exact
    with pytest.raises(ValueError, match="same_samples"):
        rmimg.compress(source, tmp_path / "b", exact=True, same_samples=True)


@pytest.mark.parametrize("name", ["photons.tif", "tomograph.fits", "depth.png"])
def test_files_come_back(name, tmp_path):
    original = (TOP / "testimages" / name).read_bytes()
    source = tmp_path / name
    source.write_bytes(original)
    packed = rmimg.compress(source, verify=True)
    assert packed == tmp_path / f"{name}.rmimg"
    assert json.loads(command("info", "--json", packed))["exact"]
    with pytest.raises(FileExistsError):
        rmimg.compress(source)
    source.write_bytes(b"newer")
    with pytest.raises(FileExistsError):
        rmimg.decompress(packed)
    assert rmimg.decompress(packed, overwrite=True) == source
    assert source.read_bytes() == original


def test_raw_frames_warnings_and_conversion(tmp_path):
    (tmp_path / "a").write_bytes(STACK.astype(">u2").tobytes() + b"cut")
    with pytest.warns(UserWarning):
        packed = rmimg.compress(tmp_path / "a", raw="90x70:u16be")
    assert_same(rmimg.imread(packed), STACK)
    rmimg.imwrite(packed, STACK)
    assert_same(tifffile.imread(rmimg.decompress(packed, tmp_path / "b.tif")), STACK)
    assert_same(tifffile.imread(rmimg.decompress(packed, tmp_path / "c", format="tiff")), STACK)


@pytest.mark.parametrize("name", ["mipi12", "SRGGB12_CSI2P"])
def test_packed_raw_frames(name, tmp_path):
    samples = STACK * 37
    even, odd = samples[..., 0::2], samples[..., 1::2]
    original = np.stack([even >> 4, odd >> 4, even & 15 | (odd & 15) << 4], -1).astype("u1").tobytes()
    (tmp_path / "a").write_bytes(original)
    packed = rmimg.compress(tmp_path / "a", raw=f"90x70:{name}", verify=True)
    assert_same(rmimg.imread(packed), samples)
    assert rmimg.decompress(packed, tmp_path / "b").read_bytes() == original


def test_failures_name_the_file_and_leave_nothing(tmp_path):
    (tmp_path / "notes").write_text("no image")
    (tmp_path / "cut.pgm").write_bytes(pgm(STACK[0])[:-9])
    (tmp_path / "bad.rmimg").write_bytes(flipped(rmimg.encode(STACK), 3000))
    before = sorted(tmp_path.iterdir())
    for work, name, error in [
        (rmimg.compress, "gone", FileNotFoundError),
        (rmimg.compress, "notes", rmimg.Error),
        (rmimg.compress, "cut.pgm", rmimg.Error),
        (rmimg.decompress, "notes", ValueError),
        (rmimg.decompress, "bad.rmimg", rmimg.DamagedError),
    ]:
        with pytest.raises(error, match=name):
            work(tmp_path / name)
    with pytest.raises((ValueError, OSError)):
        rmimg.compress(tmp_path / "cut.pgm", tmp_path / "cut.pgm", raw="1x1:u8", overwrite=True)
    assert sorted(tmp_path.iterdir()) == before
    assert (tmp_path / "cut.pgm").read_bytes() == pgm(STACK[0])[:-9]
