import ctypes

import numpy as np
import pytest

import rmimg
from helpers import assert_same, noise

STACK = (noise((70, 92), "u2") >> 5) + (noise((4, 70, 92), "u2", seed=1) & 1)


def mono12p(frame):
    bits = frame[..., None] >> np.arange(12) & 1
    return np.packbits(bits.reshape(len(frame), -1).astype("u1"), axis=1, bitorder="little")


def mipi12(frame):
    first, second = frame[:, ::2], frame[:, 1::2]
    return np.dstack([first >> 4, second >> 4, first & 15 | (second & 15) << 4]).astype("u1").reshape(len(frame), -1)


def big_endian(frame):
    return frame.astype(">u2").view("u1")


@pytest.mark.parametrize("level", ["fast", "best"])
@pytest.mark.parametrize("padding", [0, 7])
@pytest.mark.parametrize(
    ("kind", "pack", "bits"), [("Mono12p", mono12p, 12), ("SRGGB12_CSI2P", mipi12, 12), ("u16be", big_endian, None)]
)
def test_a_writer_takes_a_cameras_buffer(kind, pack, bits, padding, level, tmp_path):
    row = pack(STACK[0]).shape[1]
    buffer = noise((70, row + padding), "u1").copy()
    forms = [np.asarray, np.asfortranarray, bytes, (ctypes.c_ubyte * buffer.size).from_buffer]
    stride = row + padding if padding else None
    with rmimg.Writer(tmp_path / "a", raw=f"92x70:{kind}", stride=stride, level=level) as writer:
        for frame, form in zip(STACK, forms, strict=True):
            buffer[:, :row] = pack(frame)
            writer.append(form(buffer))
    assert_same(rmimg.imread(tmp_path / "a"), STACK)
    assert rmimg.info(tmp_path / "a").get("source_bits") == bits
    rmimg.verify(tmp_path / "a")


def test_a_wrong_buffer_is_refused_and_the_writer_goes_on(tmp_path):
    good = mono12p(STACK[0]).tobytes()
    with rmimg.Writer(tmp_path / "a", raw="92x70:mono12p") as writer:
        for wrong in b"", good[1:], good + b"\0", STACK[0]:
            with pytest.raises(ValueError, match=f"takes {len(good)}"):
                writer.append(wrong)
        for wrong in list(good), np.zeros(len(good) // 8, object):
            with pytest.raises(TypeError):
                writer.append(wrong)
        writer.append(good)
    assert_same(rmimg.imread(tmp_path / "a"), STACK[0])


@pytest.mark.parametrize(
    ("raw", "stride"),
    [("mono12p", None), ("", None), ("8x8:mono12p", 11), ("8x8:u8", -8), ("8x8:u8", 2**64 + 8), (None, 12)],
)
def test_a_wrong_layout_touches_no_file(raw, stride, tmp_path):
    (tmp_path / "a").write_bytes(b"older")
    with pytest.raises(ValueError, match=r"raw|stride"):
        rmimg.Writer(tmp_path / "a", raw=raw, stride=stride, overwrite=True)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"older"]
