"""`goshawk monitor` in a real terminal, from a copy of the binary outside the checkout."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import time

import pytest

# Only so that no test can hang.
PATIENCE_S = 120


def until(condition, explain=str):
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, explain()
        time.sleep(0.05)
    return result


class Terminal:
    """A tmux of its own, 80 by 24, that runs one line of shell in `folder`."""

    def __init__(self, folder):
        self.folder = folder

    def tmux(self, *arguments, check=True):
        command = ["tmux", "-u", "-f", os.devnull, "-S", "socket", *arguments]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, check=check)
        return done.stdout.decode()

    def start(self, arguments, source=""):
        script = f"""stty -g >before
            {source} sh -c 'echo $$ >pid; exec ./goshawk monitor "$@"' - {arguments}
            status=$?; stty -g >after; echo "status $status"; exec sleep {PATIENCE_S}"""
        self.tmux("new-session", "-d", "-x80", "-y24", "env", "-u", "NO_COLOR", "sh", "-c", script)

    def screen(self, *flags):
        return self.tmux("capture-pane", "-p", "-J", *flags)

    def wait_for(self, pattern):
        """The first screen that holds the pattern."""
        return until(lambda: re.search(pattern, self.screen()), self.screen).string

    def press(self, key):
        self.tmux("send-keys", key)

    def read(self, name):
        return (self.folder / name).read_text()

    def ends_with(self, status):
        """Checks that the terminal is as it was, and returns what is left on it."""
        screen = self.wait_for(r"status \d+")
        assert f"status {status}" in screen, screen
        assert self.read("before") == self.read("after")
        assert self.tmux("display", "-p", "#{alternate_on} #{cursor_flag}").split() == ["0", "1"]
        return screen


@pytest.fixture
def terminal(binary, tmp_path):
    if not shutil.which("tmux"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs tmux")
    shutil.copy(binary, tmp_path / "goshawk")
    terminal = Terminal(tmp_path)
    yield terminal
    terminal.tmux("kill-server", check=False)


def start_live(terminal, flags=""):
    """Watches a pipe that goes on for an hour."""
    source = "./goshawk synth - --pci 9 --prb 6 --rate 1.92M --duration 3600 2>/dev/null |"
    terminal.start(f"- --rate 1.92M --datatype ci16_le {flags}", source)
    return terminal.wait_for(r"9@\+0 .* %[\s\S]*█ 0x")


def test_a_file_is_shown_and_traced(terminal, goshawk, demo):
    terminal.start(f"{shlex.quote(str(demo))} --trace trace.jsonl")
    screen = terminal.wait_for(r"ended[\s\S]*gaps: 0")
    trace = goshawk("decode", demo, "--format=jsonl", "--subframes")
    assert terminal.read("trace.jsonl") == trace

    # The recording is shorter than a second, so the figures are those of all of it.
    cell = goshawk("stats", terminal.folder / "trace.jsonl").splitlines()[1].split()
    shown = next(line for line in screen.splitlines() if line.startswith(">")).split()
    assert (shown[1:3], shown[7:]) == ([cell[1], "1842.5"], cell[4:9] + cell[11:13])
    by_rnti = goshawk("stats", terminal.folder / "trace.jsonl", "--by=rnti")
    assert re.search(r"█ (0x\w+)", screen)[1] == re.search(r"(0x\w+) +c ", by_rnti)[1]
    assert len(set(re.findall(r"38;5;(\d+)", terminal.screen("-e")))) > 5

    terminal.press("u")
    terminal.wait_for(r"\d uplink")
    terminal.press("q")
    assert "0.170 s of signal" in terminal.ends_with(0)


def test_a_pipe_is_shown_until_ctrl_c(terminal):
    start_live(terminal, "--trace trace.jsonl")
    terminal.wait_for(r"(keeps up|behind).*\n.*\n> +9@\+0 +\S+ +6 +001-01 +-\d+ ")
    terminal.press("C-c")
    assert "9@+0" in terminal.ends_with(0)
    assert "dci" in {json.loads(line)["type"] for line in terminal.read("trace.jsonl").splitlines()}


def test_a_radio_is_shown(terminal, radio):
    terminal.start(f"{radio.replace('unplug', 'repeat')} --frequency 1815M --rate 1.92M")
    terminal.wait_for(r"^soapy:.* UTC .*\n.*\n> +7@\+0 1815.0")
    terminal.press("q")
    terminal.ends_with(0)


def test_an_unplugged_radio_ends_it_with_its_rows_written(terminal, radio):
    terminal.start(f"{radio} --frequency 1815M --rate 1.92M --trace trace.jsonl")
    assert "unplugged" in terminal.ends_with(3)
    assert json.loads(terminal.read("trace.jsonl").splitlines()[-1])["time_s"] > 0.25


def test_a_signal_restores_the_terminal(terminal):
    start_live(terminal)
    os.kill(int(terminal.read("pid")), signal.SIGTERM)
    terminal.ends_with(0)


def test_it_ends_when_its_terminal_closes(terminal):
    start_live(terminal, "--trace trace.jsonl")
    terminal.tmux("kill-server")
    state = ["ps", "-o", "stat=", "-p", terminal.read("pid").strip()]
    until(lambda: subprocess.run(state, capture_output=True, check=False).stdout[:1] in (b"", b"Z"))
    assert terminal.read("trace.jsonl").endswith("}\n")


def test_without_a_cell_it_says_so(terminal, goshawk):
    goshawk("synth", terminal.folder / "noise", "--noise-only", "--prb=6", "--duration=0.1")
    terminal.start("noise")
    assert "no cell found" in terminal.ends_with(1)


@pytest.mark.parametrize(
    ("trace", "cause"),
    [
        ("before", "exists already"),
        ("-", "give --trace a file"),
        ("/dev/full", "cannot write /dev/full"),
    ],
)
def test_a_trace_that_cannot_be_written_ends_it(terminal, demo, trace, cause):
    if trace.startswith("/") and not os.path.exists(trace):
        pytest.skip(f"needs {trace}")
    terminal.start(f"{shlex.quote(str(demo))} --trace {trace}")
    assert cause in terminal.ends_with(2)


def test_it_needs_a_terminal(binary, demo):
    done = subprocess.run([binary, "monitor", demo], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (2, "")
    assert "needs a terminal" in done.stderr
