"""open_original, judged by the source itself and by other libraries' readers."""

import copy
import io
import multiprocessing
import os
import pickle
import random
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import h5py
import numpy as np
import pydicom
import pytest
import tifffile
from astropy.io import fits
from mrcfile import new as new_mrc
from mrcfile.mrcinterpreter import MrcInterpreter
from PIL import Image, PngImagePlugin

import rmimg
from helpers import assert_same, command, flipped, python, scene

STACK = scene((8, 300, 400))


@pytest.fixture
def source(tmp_path):
    np.save(tmp_path / "a.npy", STACK)
    return (tmp_path / "a.npy").read_bytes()


@pytest.fixture
def path(source, tmp_path):
    return rmimg.compress(tmp_path / "a.npy")


def original_of(path):
    packed = rmimg.compress(path)
    path.unlink()
    return rmimg.open_original(packed)


@pytest.mark.parametrize("given", [str, lambda path: path.open("rb"), lambda path: io.BytesIO(path.read_bytes())])
def test_it_acts_as_the_source_does(given, path, source):
    def read_into(file, size):
        buffer = bytearray(size)
        return file.readinto(buffer), buffer

    steps = [
        lambda file, size: file.read(size),
        lambda file, size: file.readline(size),
        lambda file, size: file.seek(size * 7),
        lambda file, size: file.seek(size, os.SEEK_CUR),
        lambda file, size: file.seek(-size, os.SEEK_END),
        read_into,
    ]
    rng, expected = random.Random(1), io.BytesIO(source)
    with rmimg.open_original(given(path)) as original:
        assert original.read() == source
        original.seek(0)
        for _ in range(600):
            step, size = rng.choice(steps), rng.randrange(1 << rng.randrange(20))
            assert step(original, size) == step(expected, size)
            assert original.tell() == expected.tell()
        assert not original.writable()
        with pytest.raises(io.UnsupportedOperation):
            original.fileno()
        with pytest.raises(OSError, match="before the start"):
            original.seek(-1)
    with pytest.raises(ValueError, match="closed"):
        original.read(1)


def test_what_has_no_original_is_refused(tmp_path):
    with rmimg.Writer(tmp_path / "a.rmimg") as writer:
        writer.append(STACK[0])
    for file in tmp_path / "a.rmimg", io.BytesIO(b"no archive" * 10):
        with pytest.raises(rmimg.Error):
            rmimg.open_original(file)
    with pytest.raises(FileNotFoundError):
        rmimg.open_original(tmp_path / "missing")


@pytest.mark.parametrize("options", [{}, {"compression": "zlib"}, {"tile": (64, 64)}, {"byteorder": ">"}])
def test_tifffile(options, tmp_path):
    array = STACK.reshape(2, 4, 300, 400)
    tifffile.imwrite(tmp_path / "a.ome.tif", array, metadata={"axes": "TZYX", "PhysicalSizeX": 0.25}, **options)
    with tifffile.TiffFile(original_of(tmp_path / "a.ome.tif")) as tiff:
        assert tiff.series[0].axes == "TZYX"
        assert 'PhysicalSizeX="0.25"' in tiff.ome_metadata
        assert_same(tiff.asarray(), array)
        assert_same(tiff.pages[5].asarray(), STACK[5])


def test_astropy(tmp_path):
    table = fits.BinTableHDU.from_columns([fits.Column("flux", "E", array=[1.5, 2.5])])
    fits.HDUList([fits.PrimaryHDU(STACK, fits.Header({"OBJECT": "M31"})), table]).writeto(tmp_path / "a.fits")
    with fits.open(original_of(tmp_path / "a.fits")) as units:
        assert units[0].header["OBJECT"] == "M31"
        assert np.array_equal(units[0].section[3, 10:20], STACK[3, 10:20])
        assert np.array_equal(units[0].data, STACK)
        assert list(units[1].data["flux"]) == [1.5, 2.5]


@pytest.mark.parametrize("defer_size", [None, 100])
def test_pydicom(defer_size, tmp_path):
    data = pydicom.Dataset()
    data.SOPClassUID = pydicom.uid.SecondaryCaptureImageStorage
    data.Modality = "OT"
    data.set_pixel_data(STACK, "MONOCHROME2", 16)
    data.save_as(tmp_path / "a.dcm", enforce_file_format=True)
    read = pydicom.dcmread(original_of(tmp_path / "a.dcm"), defer_size=defer_size)
    assert read.Modality == "OT"
    assert_same(read.pixel_array, STACK)


def test_mrcfile(tmp_path):
    with new_mrc(tmp_path / "a.mrc", STACK) as file:
        file.voxel_size = 1.5
    with original_of(tmp_path / "a.mrc") as original:  # Closing the interpreter first would write to the file.
        read = MrcInterpreter(original)
    assert read.voxel_size.x == 1.5
    assert_same(read.data, STACK)


def test_h5py(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("frames", data=STACK, chunks=(1, 100, 100)).attrs["unit"] = "counts"
    command("compress", "--all", tmp_path / "a.h5")
    with h5py.File(rmimg.open_original(tmp_path / "a.h5.rmimg")) as file:
        assert file["frames"].attrs["unit"] == "counts"
        assert_same(file["frames"][2:5, 50:], STACK[2:5, 50:])


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.pgm"])
def test_pillow(name, tmp_path):
    text = PngImagePlugin.PngInfo()
    text.add_text("Title", "cells")
    Image.fromarray(STACK[0].astype("u1")).save(tmp_path / name, dpi=(300, 300), pnginfo=text)
    with Image.open(tmp_path / name) as image:
        expected = image.info
    with Image.open(original_of(tmp_path / name)) as image:
        assert image.info == expected
        assert_same(np.asarray(image), STACK[0].astype("u1"))


def test_a_damaged_range_raises_and_the_rest_reads(path, source):
    packed = path.read_bytes()
    original = rmimg.open_original(io.BytesIO(flipped(packed, len(packed) // 2 + 999)))
    with pytest.raises(rmimg.DamagedError):
        original.read()
    assert original.tell() == 0
    lost = []
    for at in range(0, len(source), 1000):
        try:
            assert original.pread(1000, at) == source[at : at + 1000]
        except rmimg.DamagedError:
            lost.append(at)
    assert 0 < len(lost) * 1000 < len(source) // 4
    # Short reads lose no more than long ones, although they fetch a whole block.
    assert original.pread(lost[0], 0) == source[: lost[0]]
    with pytest.raises(rmimg.DamagedError):
        original.pread(lost[0] + 1000, 0)


def test_short_reads_share_their_calls_into_the_library(path, source, monkeypatch):
    original, calls = rmimg.open_original(path), []
    fill = original._source.fill
    monkeypatch.setattr(original._source, "fill", lambda *arguments: calls.append(fill(*arguments)))
    assert b"".join(original.read(6) for _ in range(10_000)) == source[:60_000]
    assert len(calls) <= 8


def test_a_file_object_is_used_only_during_calls(path, source):
    class Watched(io.BytesIO):
        reads = 0

        def read(self, size):
            time.sleep(0.002)
            self.reads += 1
            return super().read(size)

    file = Watched(path.read_bytes())
    with rmimg.open_original(file) as original:
        for at in range(0, 600_000, 100_000):  # in order, which makes the library read ahead
            assert original.read(100_000) == source[at : at + 100_000]
            reads = file.reads
            time.sleep(0.02)
            assert file.reads == reads


def test_a_program_may_exit_while_the_library_reads_ahead(path):
    code = """
        import io, sys, rmimg
        original = rmimg.open_original(io.BytesIO(open(sys.argv[1], "rb").read()))
        print(sum(len(original.read(100_000)) for _ in range(4)))
    """
    assert python(code, path) == "400000"


@pytest.mark.parametrize("given", [str, lambda path: io.BytesIO(path.read_bytes())])
def test_threads(given, path, source):
    original = rmimg.open_original(given(path))
    starts = range(0, len(source), 30_000)
    expected = [source[at : at + 30_000] for at in starts]
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(lambda at: original.pread(30_000, at), starts)) == expected
        assert sorted(pool.map(lambda _: original.read(30_000), starts)) == sorted(expected)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda file: pickle.loads(pickle.dumps(file))])
def test_a_copy_starts_at_the_position_and_stands_alone(duplicate, path, source):
    with rmimg.open_original(path) as original:
        original.seek(1234)
        duplicate(original).close()
        other = duplicate(original)
        assert original.read(50_000) == source[1234:51_234]
    assert other.read() == source[1234:]


@pytest.mark.skipif(sys.platform != "linux", reason="the library survives fork only on Linux")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_fork_while_another_thread_reads(path, source):
    original, done = rmimg.open_original(path), threading.Event()

    def keep_reading():
        while not done.is_set():
            original.seek(0)
            original.read()

    def child():
        original.seek(100)
        sys.exit(original.read() != source[100:])

    thread = threading.Thread(target=keep_reading)
    thread.start()
    try:
        for _ in range(3):
            process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
            process.start()
            process.join(60)
            assert process.exitcode == 0
    finally:
        done.set()
        thread.join()
