"""Run every code block of the README and the manual, page by page, in a folder with the examples."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

import mtpgraph

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_code_blocks_and_links(page, tmp_path, run):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    text, namespace = page.read_text("utf-8"), {}
    for kind, name, code in re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if name:
            Path(name).write_text(code, "utf-8")
        elif kind == "mtp":
            assert str(mtpgraph.loads(code))
        elif kind == "console":
            for command, expected in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", code, re.MULTILINE):
                done = run(*shlex.split(command)[1:], status=2 if "error:" in expected else 0)
                output = done.stderr + done.stdout
                assert doctest.OutputChecker().check_output(expected, output, doctest.ELLIPSIS), output
        elif kind == "pycon":
            session = doctest.DocTestParser().get_doctest(code, namespace, page.name, None, 0)
            assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(session, clear_globs=False).failed == 0
            namespace = session.globs
        elif "pytest" in code:
            assert code in (ROOT / ".ci" / "run").read_text()
        else:  # it sets up the environment that these tests already run in, and then runs an example
            assert "Rejected" in run(*shlex.split(code.rpartition(".venv/bin/mtpgraph")[2])).stdout
    for target in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / target).exists()


@pytest.mark.parametrize("module", ["mtpgraph.strategy", "mtpgraph.marginals"])
def test_docstrings(module):
    result = doctest.testmod(pytest.importorskip(module))
    assert (result.failed, result.attempted > 0) == (0, True)
