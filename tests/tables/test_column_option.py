"""The `--column` of a hint can be pasted into any shell."""

import shutil
import subprocess

import pytest

import mtpgraph
from mtpgraph.tables.columns import column_option
from mtpgraph.tables.subjects.columns import SubjectColumns
from mtpgraph.tables.subjects.reader import SubjectTable

OPTIONS = {
    "": "p=",
    "p.value": "p=p.value",
    "Pr(>|z|)": '"p=Pr(>|z|)"',
    "95% CI": '"p=95% CI"',
    "Gray's p": '"p=Gray\'s p"',
    "a,b;c&d^e": '"p=a,b;c&d^e"',
    "a$b": "p=a_b",
    "$(a) b": '"p=_(a) b"',
    'the "p"': '"p=the _p_"',
    "the “p”": '"p=the _p_"',
    "`p`": "p=_p_",
    "%PATH%": "p=_PATH_",
    "p!!": "p=p__",
    "a b\\": '"p=a b_"',
    "$": "p=_",  # and not `p=`, which would pass the column over
}


@pytest.mark.parametrize(("heading", "argument"), OPTIONS.items())
def test_only_double_quotes_are_used_and_nothing_in_them_is_expanded(heading, argument):
    assert column_option("p", heading) == f"`--column {argument}`"


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")
@pytest.mark.parametrize("heading", [heading for heading in OPTIONS if heading not in ("", "$")])
def test_what_the_shell_passes_on_finds_the_column(heading):
    command = "printf '%s\\n' " + column_option("time", heading).strip("`")
    option, pair = subprocess.check_output(["sh", "-c", command], encoding="utf-8").splitlines()
    assert option == "--column"
    sheet = SubjectTable([["subject", "arm", "time", heading], [1, "A", 10, 20]]).sheet
    assert SubjectColumns(sheet, {"time": pair.removeprefix("time=")}).at["time"] == 3


def test_a_replaced_sign_never_names_another_column():
    table = [["subject", "arm", "days", "days$"], [1, "A", 10, 20]]
    typed = column_option("time", "days$").strip("`").partition("=")[2]
    with pytest.raises(mtpgraph.MtpError, match="several columns"):
        SubjectTable(table, {"time": typed})
