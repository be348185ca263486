"""Files that are still being written, or whose writer died."""

import errno
import pickle
import random
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import rmimg
from helpers import assert_same, flipped

BACKDROP = np.random.default_rng(1).integers(0, 64, (64, 96), "u2")


def shot(number):
    frame = BACKDROP.copy()
    frame.flat[number % frame.size] = 1000 + number
    return frame


def write_forever(path, number):
    while True:
        with rmimg.Writer(path, append=True, keyframes=3) as writer:
            for _ in range(4):
                writer.append(shot(number))
                writer.flush()
                number += 1
                print(number, flush=True)


def read_on(live):
    for number in range(len(live), live.refresh()):
        assert_same(live[number], shot(number))
    return len(live)


def test_killed_writers_lose_no_flushed_frame(tmp_path):
    path = tmp_path / "run.rmimg"
    path.touch()
    chance = random.Random(1)
    with rmimg.open(path, live=True) as live:
        for _ in range(4):
            command = [sys.executable, Path(__file__), path, str(len(live))]
            with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
                try:
                    for _ in range(chance.randint(1, 6)):
                        flushed = int(child.stdout.readline())
                        assert read_on(live) >= flushed
                    time.sleep(chance.random() / 500)
                finally:
                    child.kill()
                flushed = max([flushed, *map(int, child.stdout)])
            assert read_on(live) >= flushed
        rmimg.Writer(path, append=True).close()
        assert_same(rmimg.imread(path), np.stack([shot(number) for number in range(read_on(live))]))


def test_a_live_array_grows_along_its_first_axis(tmp_path):
    path = tmp_path / "run.rmimg"
    with rmimg.Writer(path) as writer, rmimg.open(path, live=True) as live:
        assert len(live) == 0
        writer.append(shot(0))
        with pytest.raises(rmimg.DamagedError, match="live=True"):
            rmimg.open(path)
        assert (len(live), live.refresh(), live.shape) == (0, 1, (1, 64, 96))
        pickled = pickle.dumps(live)
        writer.append(shot(1))
        with pickle.loads(pickled) as copy:
            assert_same(copy[...], shot(0)[None])
            assert copy.refresh() == 2
        assert live.refresh() == 2
        writer.append(shot(2)[:10])
        assert live.refresh() == 3
        assert_same(live[2], shot(2)[:10])
    with rmimg.open(path) as finished, pytest.raises(ValueError, match="live=True"):
        finished.refresh()
    with pytest.raises(ValueError, match="closed"):
        writer.flush()


def test_appending_refuses_what_it_would_harm(tmp_path):
    path = tmp_path / "run.rmimg"
    with rmimg.Writer(path) as writer:
        for number in range(3):
            writer.append(shot(number))
        for how in "append", "overwrite":
            with pytest.raises(OSError, match="another writer") as refusal:
                rmimg.Writer(path, **{how: True})
            assert refusal.value.errno == errno.EBUSY
    with pytest.raises(ValueError, match="both"):
        rmimg.Writer(path, append=True, overwrite=True)
    for content, reason in (flipped(path.read_bytes(), 500), "recover"), (rmimg.encode(BACKDROP), "source"):
        path.write_bytes(content)
        with pytest.raises(rmimg.Error, match=reason):
            rmimg.Writer(path, append=True)
        assert path.read_bytes() == content


if __name__ == "__main__":
    write_forever(sys.argv[1], int(sys.argv[2]))
