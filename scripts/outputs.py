"""Write what every command gives for every example, to show that a change has left behaviour as it was.

    python scripts/outputs.py before [FOLDER ...]      in a checkout from before the change
    python scripts/outputs.py after [FOLDER ...]
    diff -r before after

Each FOLDER has further strategies, with any results in a CSV file of the same name. Errors are outputs too.
"""

import argparse
import contextlib
import io
import os
import re
import sys
import zipfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from mtpgraph.__main__ import main as command_line

EXAMPLES = Path(__file__).parents[1] / "examples"
FORMATS = ("text", "json", "csv")


def commands(strategy, table, is_brief):
    """The arguments of each command that has tables, and of each other."""
    text = Path(strategy).read_text("utf-8", "replace")
    tabled = [["check"], ["weights"], ["schedule"], ["plan"], ["power", "--trials", "2000"]]
    others = [["export", "--to", target] for target in ("matrix", "graphicalMCP", "gMCPLite", "python")]
    if table and re.search(r"(?m)^band ", text):
        tabled.append(["bands", table, "--draws", "2000"])
    elif table:
        tabled += [["read", table], ["test", table], ["test", table, "--intersections"], ["schedule", table]]
    if not is_brief:
        tabled += [["size", "--target", "any", "--trials", "1000"]]
        tabled += [["optimize", "--target", "any", "--trials", "200", "--over", over] for over in ("params", "recycle")]
        others += [["draw", "--kind", kind] for kind in ("graph", "boundaries", "timeline")]
        others += [["draw", "--levels", "--format", form] for form in ("dot", "mermaid", "tikz")]
        others += [
            ["report", *given, "--format", form]
            for given in {(), (table or "",)} - {("",)}
            for form in ("html", "docx")
        ]
        kinds = ([], *(["--kind", kind] for kind in ("forest", "boundaries", "region", "stages")))
        others += [["draw", table, *kind] for kind in kinds if table]
    formats = FORMATS if is_brief else (*FORMATS, "markdown")
    arguments = [[*command, "--format", form] for command in tabled for form in formats] + sorted(others)
    return [[name, strategy, *rest] for name, *rest in arguments]


def output_of(arguments):
    """The exit status, and all that the command prints. Of a Word file, that is its text and formatting."""
    printed, errors = io.TextIOWrapper(io.BytesIO(), "utf-8"), io.StringIO()
    sys.argv = ["mtpgraph", *arguments]
    try:
        with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(errors):
            command_line()
    except SystemExit as stopped:
        status = stopped.code
    except Exception as error:
        status = f"traceback, {type(error).__name__}"
    printed.flush()
    content = printed.buffer.getvalue()
    if content.startswith(b"PK"):
        content = zipfile.ZipFile(io.BytesIO(content)).read("word/document.xml").replace(b"<w:p>", b"\n<w:p>")
    return f"$ mtpgraph {' '.join(arguments)}\n[{status}]\n{errors.getvalue()}{content.decode()}\n"


def write_outputs(path, folder, is_brief):
    table = path.with_suffix(".csv")
    with contextlib.chdir(path.parent):
        outputs = [output_of(command) for command in commands(path.name, table.exists() and table.name, is_brief)]
    (folder / f"{path.parent.name}-{path.stem}.txt").write_text("".join(outputs), "utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("output", type=Path)
    parser.add_argument("folders", type=Path, nargs="*")
    parser.add_argument("--brief", action="store_true", help="leave out pictures, reports, size and optimize")
    parser.add_argument("--only", default="", help="a pattern that the strategies' paths must contain")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    paths = [path.resolve() for folder in (EXAMPLES, *options.folders) for path in sorted(folder.glob("*.mtp"))]
    paths = [path for path in paths if re.search(options.only, f"{path.parent.name}/{path.name}")]
    with ProcessPoolExecutor(options.jobs) as pool:
        for done in [pool.submit(write_outputs, path, options.output.resolve(), options.brief) for path in paths]:
            done.result()


if __name__ == "__main__":
    main()
