"""Calls into the library: statuses become exceptions, and Ctrl-C cancels."""

import contextlib
import ctypes
import os
import threading
from collections.abc import Callable

from . import _native
from ._errors import DamagedError, Error, TooLargeError
from ._native import Status, library

# A call on fewer bytes than this ends too soon for anyone to want to interrupt it.
LONG_BYTES = 32 << 20

_EXCEPTIONS: dict[int, type[Exception]] = {
    Status.ARGUMENT: ValueError,
    Status.DAMAGED: DamagedError,
    Status.UNSUPPORTED: Error,
    Status.TOO_LARGE: TooLargeError,
    Status.MISMATCH: Error,
    Status.HANDLE: ValueError,
}


def check(status: int, name: str = "") -> None:
    """Raises the failure of this thread's last call, if any. name is the file that it concerned."""
    if not status:
        return
    errno: int = library.rmimg_errno()
    text = _native.message().replace("rmimg_open_live", "rmimg.open(path, live=True)")
    if name not in text:
        text = f"{name}: {text}"
    if status == Status.IO:
        raise OSError(errno, text) if errno else OSError(text)
    raise _EXCEPTIONS.get(status, RuntimeError)(text)


def run(call: Callable[[], int], options: _native.Options | None, *, long: bool, name: str = "") -> str:
    """Makes a call that was given options, and returns its warnings.

    Python handles signals only in its main thread, and not during a call into C. So a long call
    is made by another thread, while the main one waits where Ctrl-C reaches it.
    """
    if not long or threading.current_thread() is not threading.main_thread():
        check(call(), name)
        return _native.message()

    cancel = ctypes.c_int32()
    if options is not None:
        options.cancel = ctypes.pointer(cancel)
    outcome: list[str | Exception] = []
    done = threading.Event()

    def work() -> None:
        try:
            check(call(), name)
            outcome.append(_native.message())
        except Exception as error:
            outcome.append(error)
        finally:
            done.set()

    thread = threading.Thread(target=work, name="rmimg")
    try:
        try:
            thread.start()
        except RuntimeError:  # there are no threads to be had, as when the interpreter exits
            work()
        while not done.wait(0.1):  # On Windows, Ctrl-C is noticed only between waits.
            pass
    except BaseException:
        # Wait until the call has let go of the caller's array, and removed any unfinished file.
        cancel.value = 1
        while thread.is_alive():
            with contextlib.suppress(KeyboardInterrupt):
                done.wait()
                break
        raise
    if isinstance(outcome[0], str):
        return outcome[0]
    raise outcome[0]


def close(handle: int, process: int, name: str) -> None:
    """Closes a handle that process opened. A forked child leaves it to its parent."""
    if process == os.getpid():
        check(library.rmimg_close(handle), name)
