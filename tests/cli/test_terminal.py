"""What reaches the terminal: progress, warnings, odd names, and streams that fail."""

import os
import select
import subprocess
import sys
import warnings

import pytest

import relframe as rf
from parts import ROOT
from relframe.cli import main, terminal
from relframe.support import progress

COOLING = str(ROOT / "examples/cooling.toml")
posix = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal or a device")


class Screen:
    def __init__(self, descriptor):
        self.descriptor, self.text = descriptor, ""

    def wait_for(self, words):
        while words not in self.text:
            assert select.select([self.descriptor], [], [], 30)[0], self.text
            self.text += os.read(self.descriptor, 4096).decode()

    def lines(self):
        """What is left to see, once each carriage return has done its work."""
        shown = []
        for line in self.text.split("\n"):
            seen = ""
            for part in line.split("\r"):
                seen = part + seen[len(part) :]
            shown.append(seen.rstrip())
        return shown


@pytest.fixture
def screen():
    reader, writer = os.openpty()
    with open(writer, "w") as stream:
        found = Screen(reader)
        found.stream = stream
        yield found
    os.close(reader)


@posix
def test_a_slow_command_shows_its_time_and_stages_and_then_erases_them(screen, monkeypatch):
    def slow(*arguments, **options):
        with progress.stage("searching \x1b", total=5) as search:
            search.done = 3
            screen.wait_for(r" s, searching \x1b 3 of 5")
        warnings.warn("take care", rf.RelframeWarning, stacklevel=1)
        return rf.Importance(quantity="reliability", time=None, components={}, notes=())

    monkeypatch.setattr(sys, "stderr", screen.stream)
    monkeypatch.setattr(progress, "DELAY", 0.0)
    monkeypatch.setattr("relframe._api.importance", slow)
    assert main(["importance", COOLING]) == 0
    print("$", file=screen.stream, flush=True)
    screen.wait_for("$")
    assert "relframe importance: " in screen.text
    assert screen.lines()[:2] == ["relframe: warning: take care", "$"]


@posix
def test_a_quick_command_and_a_library_call_show_no_progress(screen, monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen.stream)
    monkeypatch.setattr(progress, "DELAY", 600.0)
    assert main(["audit", COOLING, "--method", "box", "--samples", "5", "--at", "pump=0.9"]) == 0
    monkeypatch.setattr(progress, "DELAY", 0.0)
    with progress.stage("searching"):
        rf.bound(rf.load(COOLING).system, time=1, method="box")
    print("$", file=screen.stream, flush=True)
    screen.wait_for("$")
    assert screen.text.strip() == "$"


def test_no_progress_goes_to_a_file(monkeypatch, capfd):
    monkeypatch.setattr(progress, "DELAY", 0.0)
    monkeypatch.setattr(progress._Line, "run", lambda line: line.draw("working"))
    assert main(["evaluate", COOLING]) == 0
    assert not capfd.readouterr().err


def test_one_kind_of_warning_appears_once_with_a_count(capsys):
    messages = [f"t.csv, row {row}: 'p{'x' * row}' isn't new" for row in range(2, 1500)]
    with terminal.gathered_warnings():
        for message in [*messages, "another kind", "another kind", *messages]:
            warnings.warn(message, rf.RelframeWarning, stacklevel=1)
    assert capsys.readouterr().err.splitlines() == [
        "relframe: warning: t.csv, row 2: 'pxx' isn't new (and 1,497 more of this kind)",
        "relframe: warning: another kind",
    ]


@pytest.mark.parametrize("command", ["bound", "importance", "compare"])
@pytest.mark.parametrize("failures", [1, 99])
def test_control_characters_are_escaped(write, capsys, command, failures):
    name = r"a\u001b[2J\u009b\u0007\r\u202eb\nz"
    model = write(
        "odd.toml",
        f'[components]\n"{name}" = {{ test = "pass-fail", trials = 9, failures = {failures} }}\n'
        f'"{name}2".reliability = 0.9\n[system]\nstructure = "series"\nof = ["{name}"]',
    )
    assert main([command, str(model), "--time", "1"]) == (0 if failures == 1 else 2)
    printed = "".join(capsys.readouterr())
    assert r"a\x1b[2J\x9b\x07\r\u202eb" in printed
    assert "\nz" not in printed
    assert printed.replace("\n", "").isprintable()


def test_control_characters_in_a_bad_argument_are_escaped(capsys):
    with pytest.raises(SystemExit):
        main(["plugins", "--x\x1b[2J"])
    assert r"--x\x1b[2J" in capsys.readouterr().err


def evaluate_into(output):
    command = [sys.executable, "-m", "relframe", "evaluate", COOLING]
    return subprocess.run(command, stdout=output, stderr=subprocess.PIPE, text=True)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
def test_a_full_disk_gives_one_clear_error():
    with open("/dev/full", "w") as full:
        done = evaluate_into(full)
    assert done.returncode == 2
    assert done.stderr.startswith("relframe: error: the result cannot be written (No space")
    assert done.stderr.count("\n") == 1


@posix
def test_a_closed_pipe_ends_the_command_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe:
        done = evaluate_into(pipe)
    assert (done.returncode, done.stderr) == (141, "")
