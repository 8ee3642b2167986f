"""Ctrl-C ends any command with one line and status 130.

A KeyboardInterrupt cannot be relied on to arrive: an import turns it into another error, a
finalizer swallows it, a library puts its own handler in place, and compiled code does not see it.
So a thread hears the signal, gives the command a moment to tidy up, and then ends the process. That
loses nothing, as a run may be killed at any moment.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_SECONDS_TO_TIDY = 3
_SHOW_CURSOR = b"\r\x1b[2K\x1b[?25h"
_POSIX = sys.platform != "win32"


class _Interrupt:
    def __init__(self) -> None:
        self.heard, self.wanted, self.done = False, True, False
        self._stderr, self._ending = os.dup(2), threading.Lock()
        self._main = threading.get_ident()

    def start(self) -> None:
        signal.signal(signal.SIGINT, self._unwind)
        if _POSIX:
            # Every later thread inherits the mask, so no handler can take the signal from ours.
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            signal.signal(signal.SIGUSR2, self._unwind)
        wait = (lambda: signal.sigwait([signal.SIGINT])) if _POSIX else _through_a_socket()
        threading.Thread(target=self._listen, args=[wait], daemon=True).start()

    def _hear(self) -> None:
        """Whatever the unwinding would say is of no use."""
        self.heard = True
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)

    def _unwind(self, *_: object) -> None:
        if not self.done:
            self._hear()
            raise KeyboardInterrupt

    def _listen(self, wait: Callable[[], int]) -> None:
        while wait() != signal.SIGINT:
            pass
        if self.wanted:
            self._hear()
        if _POSIX:
            signal.pthread_kill(self._main, signal.SIGUSR2 if self.wanted else signal.SIGINT)
        if self.wanted:
            time.sleep(_SECONDS_TO_TIDY)
            self.end()

    def end(self) -> None:
        self._ending.acquire()
        # A progress bar may have hidden the cursor.
        tidy = _POSIX and os.isatty(1) and os.isatty(self._stderr)
        with suppress(OSError):
            os.write(self._stderr, _SHOW_CURSOR * tidy + b"Interrupted.\n")
        os._exit(130)


def _through_a_socket() -> Callable[[], int]:
    import socket

    ends = socket.socketpair()
    ends[1].setblocking(False)
    signal.set_wakeup_fd(ends[1].fileno(), warn_on_full_buffer=False)
    return lambda: ends[0].recv(1)[0]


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
        interrupt.start()
        yield
    finally:
        interrupt.done = True  # Only Python's own exit is left.
        if interrupt.heard:
            with suppress(OSError, ValueError):
                sys.stdout.flush()
            interrupt.end()


def leave_interrupts_to_the_command() -> None:
    """For a command that Ctrl-C stops in the ordinary way, and that has processes to end first."""
    if _current:
        _current.wanted = False
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if _POSIX:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
