"""Run every code block of the README and the manual, page by page, in a folder with the examples."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mtpgraph

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def shell(command):
    """What the command prints, with any errors."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
    done = subprocess.run(command, shell=True, env=os.environ | {"PATH": path}, **options)
    assert done.returncode == (2 if "error:" in done.stdout else 0), done.stdout
    return done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_code_blocks_and_links(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text, namespace = page.read_text("utf-8"), {}
    for kind, name, code in re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if name:
            Path(name).write_text(code, "utf-8")
        elif kind == "mtp":
            assert str(mtpgraph.loads(code))
        elif kind == "console":
            for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", code, re.MULTILINE):
                output = shell(command)
                assert doctest.OutputChecker().check_output(expected, output, doctest.ELLIPSIS), output
        elif kind == "pycon":
            session = doctest.DocTestParser().get_doctest(code, namespace, page.name, None, 0)
            assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(session, clear_globs=False).failed == 0
            namespace = session.globs
        elif "pytest" in code:
            assert code in (ROOT / ".ci" / "run").read_text()
        else:  # it sets up the environment that these tests already run in, and then runs an example
            assert "Rejected" in shell(code.rpartition(".venv/bin/")[2])
    for target in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / target).exists()


@pytest.mark.parametrize("module", ["mtpgraph.strategy", "mtpgraph.marginals"])
def test_docstrings(module):
    result = doctest.testmod(pytest.importorskip(module))
    assert (result.failed, result.attempted > 0) == (0, True)
