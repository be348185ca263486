import json
import os
import pickle
import subprocess

import pytest

import rmimg
from helpers import COMMAND, assert_same, pgm, scene

STACK = scene((5, 70, 90))


def said(*arguments):
    return json.loads(subprocess.run([COMMAND, *map(str, arguments), "--json"], capture_output=True).stdout)


@pytest.fixture
def sound(tmp_path):
    with rmimg.Writer(tmp_path / "sound.rmimg") as writer:
        for frame in STACK:
            writer.append(frame)
    return tmp_path / "sound.rmimg"


@pytest.fixture
def damaged(sound):
    data = bytearray(sound.read_bytes())
    for at in len(data) * 3 // 10, len(data) * 7 // 10:
        data[at] ^= 0x30  # two bits, since recover mends one
    sound.with_name("damaged.rmimg").write_bytes(data)
    return sound.with_name("damaged.rmimg")


def test_info_and_verify_say_what_the_command_does(sound, tmp_path):
    (tmp_path / "a.pgm").write_bytes(pgm(STACK[0]))
    (tmp_path / "a.raw").write_bytes(bytes(600))
    for path in sound, rmimg.compress(tmp_path / "a.pgm"), rmimg.compress(tmp_path / "a.raw", raw="20x10:mono12p"):
        assert rmimg.info(path) == said("info", path)
        assert rmimg.info(path).keys() <= rmimg._reports.Facts.__annotations__.keys()
        assert rmimg.verify(path) == said("verify", path)
    assert rmimg.info(sound)["frames"] == 5


def test_verify_raises_with_every_fault(damaged):
    with pytest.raises(rmimg.DamagedError, match=r"damaged\.rmimg.*2 faults.*frame 1") as caught:
        rmimg.verify(damaged)
    assert [fault["frame"] for fault in caught.value.damage] == [1, 3]
    assert pickle.loads(pickle.dumps(caught.value)).damage == said("verify", damaged)["damage"]


@pytest.mark.parametrize("fill", [False, True])
def test_recover_does_what_the_command_does(fill, damaged, tmp_path):
    saved = tmp_path / "saved.rmimg"
    expected = said("recover", damaged, "-o", saved, *["--fill"] * fill)
    data = saved.read_bytes()
    with pytest.raises(FileExistsError):
        rmimg.recover(damaged, saved)
    saved.write_bytes(b"older")
    os.utime(damaged, (1e9, 1e9))
    assert rmimg.recover(damaged, saved, fill=fill, overwrite=True) == expected
    assert expected["kept_frames"] == ([0, 1, 2, 3, 4] if fill else [0, 2, 4])
    assert saved.read_bytes() == data
    assert saved.stat().st_mtime != 1e9
    assert_same(rmimg.imread(saved)[:: 1 + fill], STACK[::2])
    with pytest.warns(UserWarning, match="lacks some of the original"):
        assert rmimg.verify(saved)["lossy"]


def test_a_failed_recovery_changes_nothing(sound, tmp_path):
    data = sound.read_bytes()[:100]
    sound.write_bytes(data)
    with pytest.raises(ValueError, match="both the input and the output"):
        rmimg.recover(sound, sound, overwrite=True)
    with pytest.raises(rmimg.DamagedError, match=r"sound\.rmimg"):
        rmimg.recover(sound, tmp_path / "saved.rmimg")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [data]


@pytest.mark.parametrize("call", [rmimg.info, rmimg.verify, lambda path: rmimg.recover(path, f"{path}.saved")])
def test_what_is_no_rmimg_file_is_refused(call, tmp_path):
    with pytest.raises(FileNotFoundError):
        call(tmp_path / "missing")
    (tmp_path / "text").write_text("words " * 100)
    with pytest.raises(rmimg.Error, match="text"):
        call(tmp_path / "text")
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(rmimg.Error, match="a pipe"):
        call(tmp_path / "pipe")


def test_all_files_keeps_what_is_no_image(tmp_path):
    (tmp_path / "log").write_text("words " * 100)
    with pytest.raises(rmimg.Error):
        rmimg.compress(tmp_path / "log")
    packed = rmimg.compress(tmp_path / "log", all_files=True, verify=True)
    assert rmimg.info(packed)["as_bytes"]
    assert rmimg.decompress(packed, tmp_path / "back").read_text() == "words " * 100
