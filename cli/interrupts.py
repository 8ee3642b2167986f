"""Ctrl-C ends any command with one line and status 130.

A KeyboardInterrupt cannot be relied on to arrive: an import turns it into another error, a
finalizer swallows it, Dagster puts it off, and compiled code does not see it. So a thread hears the
signal too, gives the command a moment to tidy up, and then ends the process. That loses nothing,
as a run may be killed at any moment.
"""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_SECONDS_TO_TIDY = 3
_SHOW_CURSOR = b"\r\x1b[2K\x1b[?25h"


class _Interrupt:
    def __init__(self) -> None:
        self.heard, self.wanted = False, True
        self._stderr, self._ending = os.dup(2), threading.Lock()

    def hear(self) -> None:
        """Whatever the unwinding would say is of no use."""
        self.heard = True
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)

    def on_signal(self, *_: object) -> None:
        self.hear()
        raise KeyboardInterrupt

    def listen(self, line: socket.socket, _: socket.socket) -> None:
        """The other end is an argument, so that it stays open for as long."""
        while line.recv(1) != bytes([signal.SIGINT]) or not self.wanted:
            pass
        self.hear()
        time.sleep(_SECONDS_TO_TIDY)
        self.end()

    def end(self) -> None:
        with self._ending, suppress(OSError):
            # A progress bar may have hidden the cursor.
            tidy = os.isatty(1) and os.isatty(self._stderr) and os.name != "nt"
            os.write(self._stderr, _SHOW_CURSOR * tidy + b"Interrupted.\n")
            os._exit(130)
        os._exit(130)


_current: _Interrupt | None = None


@contextmanager
def handling_interrupts() -> Iterator[None]:
    """Does nothing in a background job, or where another program has called the command."""
    global _current
    own_process = sys.stderr is not None and sys.stderr is sys.__stderr__
    if not own_process or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    interrupt = _current = _Interrupt()
    try:
        signal.signal(signal.SIGINT, interrupt.on_signal)
        ends = socket.socketpair()
        ends[1].setblocking(False)
        signal.set_wakeup_fd(ends[1].fileno(), warn_on_full_buffer=False)
        threading.Thread(target=interrupt.listen, args=ends, daemon=True).start()
        yield
    except KeyboardInterrupt:
        interrupt.heard = True
    finally:
        try:
            # From here on the command's work is done, and only Python's own exit is left.
            signal.signal(signal.SIGINT, signal.SIG_IGN)
        finally:
            if interrupt.heard:
                with suppress(BaseException):
                    sys.stdout.flush()
                interrupt.end()


def leave_interrupts_to_the_command() -> None:
    """For a command that Ctrl-C stops in the ordinary way, and that has processes to end first."""
    if _current:
        _current.wanted = False
        signal.signal(signal.SIGINT, signal.default_int_handler)
