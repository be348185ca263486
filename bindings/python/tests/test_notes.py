"""The notes of frames, and the attributes of files."""

import io
import pickle

import numpy as np
import pytest

import rmimg
from helpers import assert_same, scene

FRAMES = scene((4, 32, 48))


def test_notes_and_attributes_come_back(tmp_path):
    path = tmp_path / "run.rmimg"
    attributes = {"camera": "µ\0", "binning": [2, 2]}
    with rmimg.Writer(path, attributes=attributes) as writer:
        writer.append(FRAMES[0], note={"ns": np.uint64(2**63 + 1), "stage": np.array([0.1, -2])})
        writer.append(FRAMES[1])
        writer.append(FRAMES[2], note=b"{}")
        writer.append(FRAMES[3], note={})
    want = [{"ns": 2**63 + 1, "stage": [0.1, -2]}, None, b"{}", {}]
    with rmimg.open(path) as stack:
        for same in stack, pickle.loads(pickle.dumps(stack)), rmimg.open(io.BytesIO(path.read_bytes())):
            assert same.attributes == attributes
            assert [same.note(i) for i in range(4)] == want
        assert stack.note(-2) == stack.frames[2].note(0) == b"{}"
        assert_same(stack[...], FRAMES)
        with pytest.raises(IndexError):
            stack.note(4)


def test_a_live_reader_and_a_reopened_writer_keep_them(tmp_path):
    path = tmp_path / "run.rmimg"
    with rmimg.Writer(path, attributes={"gain": 2}) as writer:
        writer.append(FRAMES[0], note={"n": 0})
        live = rmimg.open(path, live=True)
        assert (live.attributes, live.note(0)) == ({"gain": 2}, {"n": 0})
        writer.append(FRAMES[1], note=b"torn")
        unfinished = path.read_bytes()
    live.close()
    path.write_bytes(unfinished[: unfinished.index(b"torn") + 2])
    with pytest.raises(rmimg.Error, match="attributes"):
        rmimg.Writer(path, append=True, attributes={"gain": 3})
    with rmimg.Writer(path, append=True) as writer:
        writer.append(FRAMES[2], note=b"two")
    with rmimg.open(path) as stack:
        assert (stack.attributes, stack.note(0), stack.note(1)) == ({"gain": 2}, {"n": 0}, b"two")
    facts = rmimg.info(path)
    assert facts["attributes"] == {"gain": 2}
    assert facts["notes"] == [{"frame": 0, "object": {"n": 0}}, {"frame": 1, "hex": b"two".hex()}]


def test_other_files_have_none():
    stack = rmimg.open(io.BytesIO(rmimg.encode(FRAMES)))
    assert stack.attributes == {}
    assert stack.note(3) is None


def test_a_bad_note_is_refused_and_the_writer_goes_on(tmp_path):
    path = tmp_path / "run.rmimg"
    with rmimg.Writer(path) as writer:
        for note, error in [
            ("text", TypeError),
            ({"time": np.datetime64(1, "ns")}, TypeError),
            ({"heat": float("nan")}, ValueError),
            (bytes(2**20 + 1), rmimg.TooLargeError),
        ]:
            with pytest.raises(error, match=r"run\.rmimg.*note"):
                writer.append(FRAMES[0], note=note)
        writer.append(FRAMES[1], note=bytes(2**20))
    with rmimg.open(path) as stack:
        assert_same(stack[...], FRAMES[1])
        assert stack.note(0) == bytes(2**20)


def test_bad_attributes_leave_no_file(tmp_path):
    for attributes, error in [([1], TypeError), ({"a": "x" * 2**20}, rmimg.TooLargeError)]:
        with pytest.raises(error, match="attributes"):
            rmimg.Writer(tmp_path / "run.rmimg", attributes=attributes)
    assert not list(tmp_path.iterdir())
