"""Threads, fork, spawn and signals."""

import io
import multiprocessing
import operator
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import fsspec
import numpy as np
import pytest

import rmimg
from helpers import assert_same, noise, python, scene

linux = pytest.mark.skipif(sys.platform != "linux", reason="the library survives fork only on Linux")
STACK = scene((16, 200, 200))


@pytest.fixture
def path(tmp_path):
    rmimg.imwrite(tmp_path / "a.rmimg", STACK)
    return tmp_path / "a.rmimg"


def test_threads_share_arrays_and_keep_their_errors_apart(path):
    arrays = [rmimg.open(path), rmimg.open(io.BytesIO(path.read_bytes()))]

    def work(i):
        assert_same(arrays[i % 2][i % 16, i:], STACK[i % 16, i:])
        assert_same(rmimg.decode(rmimg.encode(STACK[i % 16])), STACK[i % 16])
        with pytest.raises(rmimg.Error, match=str(i + 1000)):
            rmimg.decode(rmimg.encode(np.zeros(i + 1000)), out=np.zeros(3))

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(work, range(160)))


def test_the_gil_is_released():
    array, go, ran = scene((1024, 1024)), threading.Event(), []
    data = rmimg.encode(array)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # so the other thread runs only if a call lets it
    try:
        for call in lambda: rmimg.encode(array), lambda: rmimg.decode(data, out=array):
            go.clear()
            ran.clear()
            thread = threading.Thread(target=lambda: ran.append(go.wait()))
            thread.start()
            go.set()
            assert any(call() is not None and ran for _ in range(2000))
            thread.join()
    finally:
        sys.setswitchinterval(interval)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", [pytest.param("fork", marks=linux), "spawn"])
def test_pools(method, path):
    with path.open("rb") as file, multiprocessing.get_context(method).Pool(2) as pool:
        for lazy in rmimg.open(path), rmimg.open(file):
            assert_same(np.stack(pool.starmap(operator.getitem, [(lazy, i) for i in range(16)])), STACK)
        with pytest.raises(rmimg.Error):
            pool.apply(rmimg.decode, [b"nothing"])


@linux
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_forked_loaders_inherit_open_arrays(path):
    with path.open("rb") as file, fsspec.open(path) as wrapped:
        arrays = [rmimg.open(source) for source in (path, file, wrapped, io.BytesIO(path.read_bytes()))]

        def load():
            for i in range(100):
                for lazy in arrays:
                    assert_same(lazy[i % 16, 64:], STACK[i % 16, 64:])

        children = [multiprocessing.get_context("fork").Process(target=load) for _ in range(3)]
        for child in children:
            child.start()
        load()
        for child in children:
            child.join()
        assert [child.exitcode for child in children] == [0, 0, 0]


FORKS = """
    import os, signal, sys, threading, traceback, warnings
    from concurrent.futures import ThreadPoolExecutor
    import numpy as np, rmimg, helpers

    warnings.simplefilter("ignore", DeprecationWarning)
    array = helpers.scene((4, 512, 512))
    data = rmimg.encode(array)
    rmimg.imwrite(sys.argv[1], array)
    lazy = rmimg.open(sys.argv[1])

    def decode(_):
        assert np.array_equal(rmimg.decode(data, threads=4), array)
        assert np.array_equal(lazy[:, 100:], array[:, 100:])

    def busy():
        while not stop.is_set():
            decode(rmimg.encode(array, threads=2))

    def child():
        signal.alarm(60)
        # Go reports each collection on standard error, in a line that has "%: ".
        os.dup2(os.open(sys.argv[1] + ".log", os.O_RDWR | os.O_CREAT | os.O_TRUNC), 2)
        with ThreadPoolExecutor(3) as pool:
            while os.pread(2, 1 << 20, 0).count(b"%: ") < 2:
                list(pool.map(decode, range(3)))

    stop = threading.Event()
    threads = [threading.Thread(target=busy) for _ in range(2)]
    for thread in threads:
        thread.start()
    statuses = []
    while len(statuses) < 200 and not any(statuses):
        if (pid := os.fork()) == 0:
            try:
                child()
                os._exit(0)
            finally:
                traceback.print_exc(file=sys.stdout)
                sys.stdout.flush()
                os._exit(1)
        statuses.append(os.waitpid(pid, 0)[1])
    alive = all(thread.is_alive() for thread in threads)
    stop.set()
    print(statuses.count(0), alive)
"""


@linux
def test_200_forks_of_a_busy_parent(tmp_path):
    environment = {"GODEBUG": "gctrace=1", "GOGC": "10", "GOMAXPROCS": "4"}
    assert python(FORKS, tmp_path / "a", env=environment) == "200 True"


INTERRUPT = """
    import os, signal, sys, threading, time
    import numpy as np, rmimg, helpers
    from rmimg import _calls

    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    os.chdir(sys.argv[1])
    {prepare}

    statuses, check = [], _calls.check
    _calls.check = lambda status, name="": (statuses.append(status), check(status, name))

    def press():
        while not any(thread.name == "rmimg" for thread in threading.enumerate()):
            time.sleep(0.001)
        time.sleep(0.005)
        os.kill(os.getpid(), signal.SIGINT)

    before = os.listdir()
    threading.Thread(target=press, daemon=True).start()
    try:
        {call}
    except KeyboardInterrupt:
        print(rmimg._native.Status(statuses[-1]).name)
    assert os.listdir() == before
    assert rmimg.decode(rmimg.encode([1, 2])).tolist() == [1, 2]
"""
LONG = "long = np.broadcast_to(helpers.scene((1024, 1024)), ({}, 1024, 1024))"
PACKED = LONG.format(200) + "; rmimg.imwrite('a', long, level='fast')"


@pytest.mark.parametrize(
    ("prepare", "call"),
    [
        (LONG.format(500), "rmimg.imwrite('a', long, level='best')"),
        (PACKED + "; data = open('a', 'rb').read()", "rmimg.decode(data, threads=1)"),
        (PACKED, "rmimg.open('a', threads=1)[...]"),
        (PACKED, "rmimg.decompress('a', 'b', threads=1)"),
        ("open('a', 'wb').truncate(1 << 33)", "rmimg.compress('a', raw='1024x1024:u16le')"),
    ],
    ids=["imwrite", "decode", "index", "decompress", "compress"],
)
def test_ctrl_c_cancels_a_long_call(prepare, call, tmp_path):
    assert python(INTERRUPT.format(prepare=prepare, call=call), tmp_path) == "CANCELLED"


def test_frequent_signals_do_no_harm():
    code = """
        import signal, numpy as np, rmimg, helpers
        signal.signal(signal.SIGALRM, lambda *_: None)
        signal.setitimer(signal.ITIMER_REAL, 1e-4, 2e-4)
        array = helpers.scene((512, 512))
        print(all(np.array_equal(rmimg.decode(rmimg.encode(array)), array) for _ in range(200)))
        signal.setitimer(signal.ITIMER_REAL, 0)
    """
    assert python(code) == "True"


def test_mangled_files_raise_or_are_right():
    rng = np.random.default_rng(2)
    for array in STACK[:3, :70], noise((30, 30), "f8"), scene((40, 40, 3), "u1"):
        data = rmimg.encode(array, level="best", keyframes=3)
        for _ in range(300):
            start, length = rng.integers(len(data)), rng.integers(1, 40)
            mangled = data[:start] + rng.bytes(rng.choice([0, length])) + data[start + length :]
            try:
                assert_same(rmimg.open(io.BytesIO(mangled))[1:, ::2], array[1:, ::2])
            except rmimg.Error:
                continue
