"""What Windows and Excel do differently. The platform is faked, with the errors that Python raises there."""

import codecs
import concurrent.futures
import csv
import errno
import io
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import mtpgraph
from mtpgraph import files
from mtpgraph.cli import workers

LABEL = "Dose ≥ 5 µg"
COMMANDS = ["test s.mtp --p A=0.01", "export s.mtp"]


def strategy(label):
    Path("s.mtp").write_text(f'alpha 0.025\nhypothesis A "{label}" weight 1', "utf-8")


@pytest.mark.parametrize("command", COMMANDS)
def test_a_csv_file_tells_excel_that_it_is_utf_8(run, command):
    strategy(LABEL)
    printed = run(*command.split(), "--format", "csv").stdout
    run(*command.split(), "-o", "out.CSV")
    assert printed.startswith("hypothesis,")
    assert Path("out.CSV").read_bytes() == codecs.BOM_UTF8 + printed.encode()
    assert list(pd.read_csv("out.CSV").set_index("hypothesis")["label"]) == [LABEL]
    assert next(csv.DictReader(io.StringIO(Path("out.CSV").read_text("utf-8-sig"))))["label"] == LABEL


def test_python_writes_the_mark_too_and_reads_it_back(run):
    strategy(LABEL)
    mtpgraph.load("s.mtp").test({"A": 0.01}).write("out.csv")
    assert Path("out.csv").read_bytes().startswith(codecs.BOM_UTF8)
    assert mtpgraph.load("s.mtp").test("out.csv").rejected == ("A",)
    run("export", "s.mtp", "-o", "matrix.csv")
    assert f'A "{LABEL}"' in run("import", "matrix.csv").stdout


@pytest.mark.parametrize(("label", "name"), [("plain", "out.csv"), (LABEL, "out.json"), (LABEL, "out.txt")])
def test_no_other_file_has_the_mark(run, label, name):
    strategy(label)
    run(*COMMANDS[0].split(), "-o", name)
    assert not Path(name).read_bytes().startswith(codecs.BOM_UTF8)


def denied(*_, **__):
    raise PermissionError(errno.EACCES, "Permission denied")


@pytest.fixture
def held(run, tmp_path, monkeypatch):
    """A file on Windows, which must stay as it was and alone."""
    monkeypatch.setattr(files, "sys", SimpleNamespace(platform="win32"))
    Path("out").mkdir()
    Path("out/held.csv").write_text("as it was")
    yield "out/held.csv"
    monkeypatch.undo()
    assert {path.name: path.read_text() for path in (tmp_path / "out").iterdir()} == {"held.csv": "as it was"}


def test_a_locked_output_is_named_before_the_work(run, held, monkeypatch):
    really_open = os.open
    monkeypatch.setattr(os, "open", lambda path, *rest: (denied if path == held else really_open)(path, *rest))
    assert "open in another program" in " ".join(run("power", "absent.mtp", "-o", held, status=2).stderr.split())


@pytest.mark.parametrize("step", ["open", "replace"], ids=["held by Word", "held by a reader"])
def test_an_output_that_is_locked_during_the_work(run, examples, held, monkeypatch, step):
    def opening(path, mode="r", **options):
        return (denied if path.name == "held.csv" else io.open)(path, mode, **options)

    monkeypatch.setattr(Path, step, opening if step == "open" else denied)
    assert "close it there" in run("weights", examples / "holm.mtp", "-o", held, status=2).stderr


@pytest.mark.parametrize("cause", ["a read-only file", "a folder of another user", "not Windows"])
def test_another_denial_is_not_called_a_lock(held, monkeypatch, cause):
    monkeypatch.setattr(Path, "open" if cause == "a folder of another user" else "replace", denied)
    monkeypatch.setattr(os, "access", lambda *_: cause != "a read-only file")
    files.sys.platform = "linux" if cause == "not Windows" else "win32"
    with pytest.raises(mtpgraph.MtpError, match="cannot write the file: Permission denied"):
        files.write_whole(held, "new")


@pytest.mark.parametrize(
    ("platform", "jobs", "count"), [("win32", 0, 61), ("win32", 500, 61), ("win32", 8, 8), ("linux", 0, 128)]
)
def test_no_more_workers_are_asked_for_than_python_allows(monkeypatch, platform, jobs, count):
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(workers, "_block_signals", lambda _: None)
    monkeypatch.setattr(os, "cpu_count", lambda: 128)
    threads = concurrent.futures.ThreadPoolExecutor
    monkeypatch.setattr(concurrent.futures, "ProcessPoolExecutor", lambda most, initializer: threads(most))
    with workers.workers(jobs, None) as pool:
        assert pool._max_workers == count


CLOSED_PIPE = """
import errno, io, sys, types
from mtpgraph import files
from mtpgraph.__main__ import main

class Pipe(io.FileIO):
    def write(self, data):
        try:
            return super().write(data)
        except BrokenPipeError:
            raise OSError(errno.EINVAL, "Invalid argument") from None

files.sys = types.SimpleNamespace(platform="win32")
sys.stdout = io.TextIOWrapper(io.BufferedWriter(Pipe(1, "w")))
main()
"""


@pytest.mark.parametrize("command", ["weights holm.mtp", "--help"])
def test_a_closed_pipe_is_quiet(examples, command):
    reading, writing = os.pipe()
    os.close(reading)
    arguments = [sys.executable, "-c", CLOSED_PIPE, *command.split()]
    done = subprocess.run(arguments, stdout=writing, stderr=subprocess.PIPE, cwd=examples)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")
