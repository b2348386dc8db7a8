import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


@pytest.fixture
def examples():
    return ROOT / "examples"


@pytest.fixture
def run(tmp_path):
    """Run the command in a scratch folder, and hold it to its exit status and to no traceback."""

    def command(*arguments, status=0, stdin=None):
        done = subprocess.run(
            [sys.executable, "-m", "mtpgraph", *map(str, arguments)],
            cwd=tmp_path,
            input=stdin,
            capture_output=True,
            encoding="utf-8",
            env=os.environ | {"PATH": str(Path(sys.executable).parent)},
        )
        assert "Traceback" not in done.stderr
        assert done.returncode == status, done.stderr
        return done

    return command
