"""Starts another Python process, and passes objects to and from it.

`multiprocessing` would import the user's own script again in each child, leave children behind
when their parent is killed, and let Ctrl-C print a traceback in each of them.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from threading import Thread
from typing import IO, Any


class Gone(Exception):
    """The process at the other end has ended."""


class Child:
    """Runs a module of Fishway, which answers through `Parent`."""

    def __init__(self, module: str) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            # Ctrl-C is for the parent alone.
            process_group=None if sys.platform == "win32" else 0,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def send(self, message: object) -> None:
        assert self._process.stdin
        _write(self._process.stdin, message)

    def receive(self) -> Any:
        assert self._process.stdout
        return pickle.loads(_read(self._process.stdout))

    def leave(self) -> None:
        """Tell it that its parent has no more to say."""
        with suppress(OSError):
            assert self._process.stdin
            self._process.stdin.close()

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()


class Parent:
    """A child's end. `on_gone` is called, in another thread, as soon as the parent has ended."""

    def __init__(self, on_gone: Callable[[], None] = lambda: None) -> None:
        # Dagster and JAX make millions of objects, which the collector would scan in vain.
        gc.set_threshold(2_000_000)
        self._from, self._to = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._messages: SimpleQueue[bytes | None] = SimpleQueue()
        Thread(target=self._listen, args=[on_gone], daemon=True).start()

    def send(self, message: object) -> None:
        _write(self._to, message)

    def receive(self) -> Any:
        if (message := self._messages.get()) is None:
            raise Gone
        return pickle.loads(message)

    def _listen(self, on_gone: Callable[[], None]) -> None:
        with suppress(Gone):
            while True:
                self._messages.put(_read(self._from))
        self._messages.put(None)
        on_gone()


def _write(pipe: IO[bytes], message: object) -> None:
    packed = pickle.dumps(message)
    try:
        pipe.write(len(packed).to_bytes(8) + packed)
        pipe.flush()
    except (OSError, ValueError):
        raise Gone from None


def _read(pipe: IO[bytes]) -> bytes:
    size = int.from_bytes(pipe.read(8))
    packed = pipe.read(size)
    if not size or len(packed) < size:
        raise Gone
    return packed
