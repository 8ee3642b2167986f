"""What reaches a terminal, and what Ctrl-C does."""

import io
import os
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest
import typer.core

from fishway.cli import app
from fishway.cli.main import main
from fishway.cli.progress import shown_progress
from fishway.cli.terminal import set_encodings

posix = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals and file names")
STOCKS = {"fishway.toml": "", "data/stocks.csv": "stock,lrp_eggs\nnorth,1000\n"}

# Sends Ctrl-C from inside the import of a module, which deals with it in one of several ways.
INTERRUPTED = """
import os, signal, sys, time
module, manner = sys.argv.pop(1), sys.argv.pop(1)

class Finder:
    def find_spec(self, name, *_):
        if name == module:
            sys.meta_path.remove(self)
            if manner == "taken":
                signal.signal(signal.SIGINT, lambda *_: None)
                signal.set_wakeup_fd(-1)

            try:
                os.kill(os.getpid(), signal.SIGINT)
                time.sleep(60)
            except KeyboardInterrupt:
                if manner == "turned":
                    raise ImportError("initialization failed")
                if manner in ("raised", "taken"):
                    raise
            time.sleep(60)

signal.signal(signal.SIGINT, signal.default_int_handler)
if manner == "swallowed on Windows":
    from fishway.cli import interrupts
    interrupts._POSIX = False
sys.meta_path.insert(0, Finder())
from fishway.cli.main import main
main()
"""


@posix
@pytest.mark.parametrize(
    ("module", "manner"),
    [
        ("fishway.cli.interrupts", "raised"),
        ("duckdb", "turned"),
        ("typer", "taken"),
        ("typer", "swallowed"),
        ("typer", "swallowed on Windows"),
    ],
)
def test_ctrl_c_in_an_import(make_project, module, manner):
    command = [sys.executable, "-c", INTERRUPTED, module, manner, "run", make_project().root]
    run = subprocess.run(command, capture_output=True, text=True, timeout=30)
    assert (run.returncode, run.stderr) == (130, "Interrupted.\n")


@posix
def test_ctrl_c_in_a_query_of_a_run(make_project):
    endless = "WITH RECURSIVE t(n) AS (SELECT 1::BIGINT UNION ALL SELECT n + 1 FROM t) FROM t"
    sql = f"SELECT max(n) AS n FROM raw.stocks, ({endless})"
    project = make_project(STOCKS | {"transforms/staging/a.sql": sql})
    with subprocess.Popen(
        project.command("run"),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        assert any("raw.stocks" in line for line in run.stdout)
        time.sleep(1)
        run.send_signal(signal.SIGINT)
        assert (run.communicate(timeout=30)[1], run.returncode) == ("Interrupted.\n", 130)
    assert not project.warehouse.exists()


@posix
def test_no_escape_code_in_a_file_s_name_is_printed(make_project, capsys):
    name = "data/stocks/\x1b]0;owned\x07\x9b2J.csv"
    project = make_project({"fishway.toml": "", name: "stock,lrp_eggs\nnorth,many\n"})
    for command in ("check", "run"):
        with pytest.raises(SystemExit):
            app.run([command, str(project.root)])
        said = "".join(capsys.readouterr())
        assert "owned" in said
        assert not set(said) & set("\x1b\x07\x9b")


def test_a_terminal_in_cp1252_shows_the_bar_and_any_name(monkeypatch):
    class Terminal(io.TextIOWrapper):
        def isatty(self):
            return True

    screen = Terminal(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", screen)
    monkeypatch.setenv("TERM", "xterm")
    set_encodings()
    with shown_progress() as progress:
        progress.note("Rivière → α\x1b]0;owned")
    screen.flush()
    shown = screen.buffer.getvalue().decode("cp1252")
    assert r"Rivière ? ?\x1b]0;owned" in shown
    assert "Starting" in shown


def test_a_star_stays_a_star_on_windows(monkeypatch, capsys, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(sys, "argv", ["fishway", "releases", "*"])
    with pytest.raises(SystemExit):
        main()
    assert "no warehouse at *." in capsys.readouterr().err


@posix
def test_a_server_is_left_to_stop_in_its_own_way():
    script = """
import os, signal, time
from fishway.cli.interrupts import handling_interrupts, leave_interrupts_to_the_command
signal.signal(signal.SIGINT, signal.default_int_handler)
with handling_interrupts():
    leave_interrupts_to_the_command()
    try:
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(60)
    except KeyboardInterrupt:
        print("stopped")
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "stopped\n"
