"""Tables of subjects: ADaM's columns, units, and columns named by the user."""

import datetime

import pytest

import mtpgraph
from mtpgraph.tables.subjects.reader import SubjectTable, subjects_in

ENTRY = datetime.date(2024, 1, 2)
DAYS = [84, 219, 8, 31]
# For each subject in order: the arm, the end of follow-up, and whether it ends in an event.
EXPECTED = [("a", 84, True), ("a", 219, False), ("b", 8, True), ("b", 31, False)]
ADTTE = {
    "USUBJID": ["01", "02", "03", "04"],
    "TRT01P": ["A", "A", "B", "B"],
    "STARTDT": [ENTRY] * 4,
    "AVAL": DAYS,
    "CNSR": [0, 1, 0, 2],
}
PLAIN = {"subject": ADTTE["USUBJID"], "arm": ADTTE["TRT01P"], "entry": [ENTRY] * 4, "time": DAYS, "event": [1, 0, 1, 0]}


def table(base, without="", **changes):
    columns = {name: cells for name, cells in (base | changes).items() if name not in without.split()}
    return [list(columns), *zip(*(cells if isinstance(cells, list) else [cells] * 4 for cells in columns.values()))]


def band(title="b", when="2025-01-01"):
    source = f"alpha 0.05\nband {title} {{\nresponse survival\ncompare A - B\nlook {when} spend 0.05 at 9\n}}"
    return mtpgraph.loads(source)._design.bands[0]


def read(rows, named=None, **plan):
    subjects = SubjectTable(rows, named)
    found = [subject for arm in subjects.arms(band(**plan), {"A", "B"}) for subject in arm]
    if "when" not in plan:
        assert {subject.entry for subject in found} == {ENTRY.toordinal()}
    return [(subject.arm, subject.end, bool(subject.observations)) for subject in found], subjects.warnings


@pytest.mark.parametrize(
    "rows",
    [
        table(ADTTE),
        table(ADTTE, PARAMCD="OS", PARAM="Death by week 52 (days)", AVALU="DAYS", ITTFL="Y", ADT="2024-03-25"),
        table(ADTTE, "TRT01P", TRTA="B", TRTP=ADTTE["TRT01P"]),
        table(ADTTE, ARM="Screened", TRT01A="B"),
        table(ADTTE, event=[1, 0, 1, 0]),
        table(PLAIN, "event", censored=["no", "yes", "no", "yes"]),
        table(PLAIN, status="ongoing", AVAL=5.5, AVALU="mg/dL"),
    ],
)
def test_tables_that_need_no_remark(rows):
    assert read(rows) == (EXPECTED, [])


WEEKS = [day / 7 for day in DAYS]
MONTHS = [2.76, 7.2, 0.26, 1.02]  # days / 30.4375, to two decimals


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (table(PLAIN | {"Time (weeks)": WEEKS}, "time"), "in weeks, each taken as 7 days"),
        (table(PLAIN, "time", time_wks=WEEKS), "in weeks"),
        (table(ADTTE, AVAL=MONTHS, AVALU="MONTHS"), "each taken as 30.4375 days"),
        (table(ADTTE, AVAL=MONTHS, PARAM="Overall Survival (months)"), "in months"),
        (table(ADTTE, AVAL=[day / 365.25 for day in DAYS], PARAM="Years to death"), "in years"),
        (table(ADTTE, STARTDT=23377), "SAS's day numbers"),  # 64 years with 16 leap days, and one day
        (table(ADTTE, STARTDT=45293), "Excel's day numbers"),
        (table(ADTTE, ITTFL=["Y", "N", "Y", "Y"]), "`ITTFL` is not Y in 1 of the 4 rows"),
        (table(ADTTE, ANL01FL=["Y", "", "", "Y"]), "`ANL01FL` is not Y in 2"),
        (table(ADTTE, "TRT01P", TRT01A=ADTTE["TRT01P"]), "as treated"),
    ],
)
def test_tables_that_are_read_with_a_warning(rows, words):
    found, (warning,) = read(rows)
    assert found == EXPECTED
    assert words in warning


def test_a_time_between_whole_days_stays_there():
    found, _ = read(table(ADTTE, AVAL=[12, 1.5, 6, 0], AVALU="months"))
    assert [end for _, end, _ in found] == [365.25, 45.65625, 182.625, 0]


def test_fractions_without_a_unit_get_a_warning():
    assert "has fractions and no unit" in read(table(ADTTE, AVAL=MONTHS))[1][0]


@pytest.mark.parametrize(("entry", "ends"), [("entry", WEEKS), ("entry (weeks)", WEEKS), ("entry (days)", DAYS)])
def test_with_numbered_looks_time_is_in_the_unit_of_entry(entry, ends):
    found, _ = read(
        table(PLAIN | {entry: 0, "Time (weeks)": WEEKS}, "time entry" if "(" in entry else "time"), when=400
    )
    assert [end for _, end, _ in found] == ends


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (table(ADTTE, event=[1, 0, 0, 0]), "(?s)row 3: .*`event` is 0 and `CNSR` is 0.*--column censored=CNSR"),
        (table(ADTTE, CNSR=[0, -1, 0, 1]), "row 2: .*`CNSR` is -1"),
        (table(ADTTE, CNSR=[0, None, 0, 1]), "row 2: .*censored is missing"),
        (table(PLAIN, "event", status=[1, 0, 1, 0]), "(?s)either way.*--column event=status.*--column censored=status"),
        (table(PLAIN, "event", censor=[1, 0, 1, 0]), "either way"),
        (table(ADTTE, AVALU="DAYS", PARAM="Survival (months)"), "different units"),
        (table(ADTTE, AVALU=["days", "days", "weeks", "days"]), "different units"),
        (table(ADTTE, AVALU="cycles"), "no unit of time"),
        (table(ADTTE, AVAL=[3, 7, 0, 1], ADT=[ENTRY + datetime.timedelta(d - 1) for d in DAYS]), "times the days"),
        (table(ADTTE, TRTP=["A", "B", "B", "B"]), "(?s)row 2: .*--column arm=TRTP"),
        (table(ADTTE, time=1), "`AVAL` and `time` could each be `time`"),
        (table(ADTTE, PARAMCD=["OS", "", "OS", "OS"]), "row 2: .*parameter is missing"),
        (table(ADTTE, TRT01P=["A", "#REF!", "B", "B"]), "row 2: .*spreadsheet's error"),
    ],
)
def test_tables_that_are_refused(rows, words):
    with pytest.raises(mtpgraph.MtpError, match=words):
        read(rows)


@pytest.mark.parametrize(("entry", "words"), [("03/04/2024", "told apart"), (19724, "but 2024-01-02 as R does")])
def test_an_ambiguous_column_of_dates_is_reported_once(entry, words):
    with pytest.raises(mtpgraph.MtpError, match=words) as raised:
        read(table(ADTTE, STARTDT=entry))
    assert len(raised.value.diagnostics) == 1


OS = table(ADTTE, PARAMCD="OS", PARAM="Overall Survival (days)")
BOTH = OS + table(ADTTE, AVAL=1, CNSR=0, PARAMCD="PFS", PARAM="Progression (months)")[1:]


@pytest.mark.parametrize("title", ["os", 'b "OS"', 'b "overall survival"', 'OS "Overall Survival (days)"'])
def test_a_band_takes_the_parameter_that_it_is_named_after(title):
    assert read(BOTH, title=title) == (EXPECTED, [])


@pytest.mark.parametrize(("title", "words"), [("b", "none of .* `OS` and `PFS`"), ('OS "PFS"', "could be any of")])
def test_a_band_must_fit_one_parameter(title, words):
    with pytest.raises(mtpgraph.MtpError, match=words):
        read(BOTH, title=title)


def test_subjects_without_the_parameter_are_counted():
    assert "1 of the subjects have no row for `PFS`" in read(BOTH[:-1], title="PFS")[1][0]


def test_a_band_that_borrows_the_parameter_of_another_gets_a_warning():
    subjects = SubjectTable(OS)
    for title in ("PFS", "OS"):
        subjects.arms(band(title), {"A", "B"})
    assert subjects.warnings == ["PFS: it is computed from `OS`, the table's only parameter"]


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        (table(PLAIN, "subject arm", No=[1, 2, 3, 4], Rx=PLAIN["arm"]), {"subject": "No", "arm": "rx"}),
        (table(PLAIN, "event", status=[1, 0, 1, 0]), {"event": "status"}),
        (table(PLAIN, event=[0, 1, 0, 1]), {"censored": "event"}),
        (table(ADTTE, event="Death"), {"censored": "CNSR"}),
        (table(ADTTE, TRT01P="A", TRTP=PLAIN["arm"]), {"arm": "TRTP"}),
        (table(PLAIN, time=0, OS_MONTHS=MONTHS), {"time": "OS_MONTHS"}),
    ],
)
def test_named_columns(rows, named):
    assert read(rows, named)[0] == EXPECTED


@pytest.mark.parametrize(
    ("named", "words"),
    [
        ({"p": "AVAL"}, "not a column of a table of subjects"),
        ({"time": "AVALL"}, "(?s)no column `AVALL`.*did you mean `AVAL`"),
        ({"time": "AVAL", "entry": "aval"}, "named as both"),
        ({"time": ""}, "no heading is given"),
        ({"time": 3}, "must map meanings to headings"),
        ("time=AVAL", "must map meanings to headings"),
    ],
)
def test_faulty_names_of_columns(named, words):
    with pytest.raises(mtpgraph.MtpError, match=words):
        read(table(ADTTE), named)


def test_a_table_is_read_once():
    assert read(subjects_in(iter(table(ADTTE))))[0] == EXPECTED
    assert subjects_in({"H1": 0.01}) is None
    assert subjects_in([["hypothesis", "Prob"], ["H1", 0.01]], {"p": "Prob"}) is None


def test_a_subject_keeps_its_name_when_saved_as_a_number():
    subjects = SubjectTable(table(ADTTE, USUBJID=["1E+00", "2.00E+00", "3.0", "4E1"]))
    assert [subject.name for arm in subjects.arms(band(), {"A", "B"}) for subject in arm] == ["1", "2", "3", "4E1"]
