"""What a release offered must stay: its calls, attributes, commands, flags and JSON keys. Each may only be added to.

`released.json` is the record of release 4d370d1. It is written from a checkout of a release, never from work in hand:

    PYTHONPATH=path/to/release python tests/test_released.py > tests/released.json
"""

import contextlib
import inspect
import io
import json
import re
import sys
import tempfile
import warnings
from pathlib import Path

import pytest
import typer
from scipy.stats import norm

import mtpgraph
from mtpgraph.cli import app

HOLM = 'alpha 0.025\nhypothesis H1 "First", H2 weight 1/2\nH1 <-> H2\n'
PLANS = (
    "scenario S1 {\n effect 0.2\n n 200\n}\nscenario S2 {\n drift 0 for H1\n drift 3 for H2\n}\nsuccess W1 = H1 or H2\n"
)
LOOKS = "looks 1/3, 2/3, 1\nspending obf\n"
TRIAL = """
endpoint OS: survival for H1, H2
enrol 30
looks 1/2, 1
spending obf
look 1 when H1
look 2 when H1
aim 0.9
futility spending hsd(-2) for H1
scenario S1 {
 n 800
 median 11
 hr 0.7
 corr 1/2
}
"""
CHAIN = """
alpha 0.025
hypothesis H1, H2, H3, H4
family F1 weight 1: hochberg(1/2) H1, H2
family F2: holm H3, H4
F1 -> F2
H3 needs H1
scenario S1 {
 drift 3
}
"""
SELECTION = "scenario S1 {\n effect 0.2\n n 200\n select best 1\n}"
FILES = {
    "holm.mtp": HOLM + PLANS,
    "simes.mtp": HOLM + "test simes",
    "looks.mtp": HOLM + LOOKS + PLANS,
    "stages.mtp": HOLM + "combine inverse_normal(1/2, 1/2)",
    "free.mtp": "alpha 0.025\nparam G1 = 1/2 in [0, 1]\nhypothesis H1 weight G1\nhypothesis H2 weight 1 - G1\n" + PLANS,
    "sequence.mtp": "alpha 0.025\nhypothesis H1 weight 1\nhypothesis H2\nH1 -> H2",
    "bands.mtp": 'alpha 0.05\nband B1 "Alive" {\n response survival\n compare new - old\n'
    " look 2001-01-01 spend 0.05 over 20 to 60\n}",
    "trial.mtp": HOLM + TRIAL,
    "chain.mtp": CHAIN,
    "constraint.mtp": HOLM + "constraint H1 implies H2",
    "dunnett.mtp": HOLM + "test parametric\ncorr 1/2",
    "two-sided.mtp": HOLM.replace("0.025", "0.05 two-sided") + "claim != 0 for H1\n" + PLANS,
    "two-sided-looks.mtp": HOLM.replace("0.025", "0.05 two-sided") + LOOKS,
    "group.mtp": HOLM + LOOKS + "test parametric\ncorr 1/2\n" + PLANS,
    "futility.mtp": HOLM + "endpoint OS: survival for H1, H2\nlooks 100, 200, 300\nspending obf\nfutility z 0, 1.5, -",
    "three-stages.mtp": HOLM + "combine inverse_normal(1/3, 1/3, 1/3)\nspending obf\n" + SELECTION,
    "estimates.csv": "hypothesis,estimate,se\nH1,3,1\nH2,1,1",
    "looks.csv": "hypothesis,look,z\nH1,1,1\nH2,1,1\nH1,2,4\nH2,2,1",
    "headings.csv": "hypothesis,first,second\nH1,0.01,0.5\nH2,0.2,0.5",
    "events.csv": "hypothesis,look,events\nH1,1,110\nH2,1,90",
    "interim.csv": "hypothesis,stage,p\nH1,1,0.01\nH2,1,0.2",
    "final.csv": "hypothesis,stage,estimate,se\nH1,1,3,1\nH2,1,1,1\nH1,2,3,1",
    "second-interim.csv": "hypothesis,stage,estimate,se\nH1,1,3,1\nH2,1,1,1\nH1,2,3,1\nH2,2,1,1",
    "subjects.csv": "subject,arm,entry,time,event\n"
    + "".join(f"{i},{('new', 'old')[i % 2]},2000-01-01,{i},{int(i % 5 > 0)}\n" for i in range(1, 121)),
}
RUNS = (
    "check holm.mtp",
    "weights holm.mtp",
    "weights free.mtp --symbolic",
    "test holm.mtp estimates.csv",
    "test sequence.mtp --p H1=0.5,H2=0.001",
    "test simes.mtp --p H1=0.01,H2=0.2 --intersections",
    "test looks.mtp looks.csv",
    "test stages.mtp interim.csv",
    "test stages.mtp final.csv --intersections",
    "schedule looks.mtp",
    "power holm.mtp --trials 2000",
    "power looks.mtp --scenario S1 --trials 2000",
    "size holm.mtp --target H1 --trials 2000",
    "size looks.mtp --target H1 --trials 2000",
    "optimize free.mtp --target any --trials 2000",
    "optimize looks.mtp --target expected_n --over recycle --trials 2000",
    "bands bands.mtp subjects.csv --draws 2000",
    "validate",
    "test holm.mtp headings.csv --column p=first",
    "test dunnett.mtp estimates.csv --intersections",
    "test constraint.mtp estimates.csv --intersections",
    "optimize free.mtp --target any --keep H1>=0.01 --across worst --trials 2000",
    "check trial.mtp",
    "plan trial.mtp",
    "power trial.mtp --trials 2000",
    "test futility.mtp looks.csv",
    "schedule futility.mtp events.csv",
    "weights chain.mtp",
    "test chain.mtp --p H1=0.001,H2=0.2,H3=0.001,H4=0.2 --intersections",
    "power chain.mtp --trials 2000",
    "test two-sided.mtp estimates.csv",
    "power two-sided.mtp --scenario S1 --trials 2000",
    "test two-sided-looks.mtp looks.csv",
    "schedule two-sided-looks.mtp",
    "test group.mtp looks.csv --intersections",
    "schedule group.mtp",
    "power group.mtp --scenario S1 --trials 2000",
    "test three-stages.mtp second-interim.csv --intersections",
    "power three-stages.mtp --trials 2000",
    "size three-stages.mtp --target any --trials 2000",
)
MARGINALS = {
    "Normal": (3, 1),
    "StudentT": (3, 1, 40),
    "Wilcoxon": (range(10, 20), range(10)),
    "Proportions": (56, 70, 40, 80),
    "RiskRatio": (56, 70, 40, 80),
    "Custom": (lambda null, alternative: norm.cdf(null - 3 if alternative == "greater" else 3 - null), 3),
}
INTERNAL = {"MtpError.at"}  # the manual does not name it, so no release has offered it
JSON_TYPES = {bool: "boolean", int: "number", float: "number", str: "string", list: "array", dict: "object"}


def public_objects():
    """Each public function and class, and each public member of a class, by its dotted name."""
    found = {name: getattr(mtpgraph, name) for name in mtpgraph.__all__}
    found |= {f"marginals.{name}": getattr(mtpgraph.marginals, name) for name in mtpgraph.marginals.__all__}
    for name, owner in list(found.items()):
        if inspect.isclass(owner):
            fields = getattr(owner, "__dataclass_fields__", {})
            members = {member for member in [*dir(owner), *fields] if not hasattr(Exception, member)}
            shown = {member for member in members if not member.startswith("_") or member.startswith("_repr_")}
            found |= {f"{name}.{member}": getattr(owner, member, None) for member in sorted(shown)}
    return {name: thing for name, thing in found.items() if name not in INTERNAL}


def parameters_of(name, thing):
    """As texts such as `*seed=0`, where the star marks a keyword-only one. None for what users do not call."""
    if not (inspect.isfunction(thing) or re.fullmatch(r"marginals\.\w+", name)):
        return None
    marks = {"KEYWORD_ONLY": "*", "POSITIONAL_ONLY": "/", "VAR_POSITIONAL": "*...", "VAR_KEYWORD": "*..."}
    return [
        marks.get(p.kind.name, "") + p.name + ("" if p.default is p.empty else f"={p.default!r}")
        for p in inspect.signature(thing).parameters.values()
    ]


def still_accepts(old, new):
    """Whether every call that fits the old parameters means the same to the new ones."""
    if old is None or new is None:
        return old == new
    by_name = {text.lstrip("*").partition("=")[0]: text.lstrip("*") for text in new}
    names = [text.lstrip("*").partition("=")[0] for text in old]
    in_order = [name for name in by_name if name in names] == names
    positional = [text.partition("=")[0] for text in old if not text.startswith("*")]
    in_place = [text.partition("=")[0] for text in new[: len(positional)]] == positional
    same_defaults = all(by_name.get(name) == text.lstrip("*") for name, text in zip(names, old) if "=" in text)
    added_are_optional = all("=" in text or "..." in text for name, text in by_name.items() if name not in names)
    return in_order and in_place and same_defaults and added_are_optional


def choices_of(option, command):
    """As the help lists them, in `--format [text|json]`."""
    usage = option.get_help_record(typer.Context(command)) or [""]
    listed = re.search(r"\w+(\|\w+)+", usage[0])
    return listed[0].split("|") if listed else []


def commands():
    """What each command takes, as texts such as `--seed default 0` and `argument 1 optional`."""
    root = typer.main.get_command(app)
    found = {}
    for name, command in {"mtpgraph": root, **root.commands}.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        facts = []
        for p in command.params:
            traits = ["switch" if getattr(p, "is_flag", False) else "takes a value"]
            traits += ["optional"] * (not p.required) + ["repeats"] * (p.multiple or p.nargs < 0)
            traits += [f"default {p.default}"] * (p.default is not None)
            traits += [f"may be {choice}" for choice in choices_of(p, command)]
            spellings = [f"argument {arguments.index(p) + 1}"] if p in arguments else p.opts
            facts += [f"{spelling} {trait}" for spelling in spellings for trait in traits]
        facts += [f"{alias} means {p.opts[0]}" for p in command.params for alias in p.opts[1:]]
        found[name] = facts
    return found


def keys_in(value, path=""):
    """The path of every key, and the type of what stands there unless that is null."""
    keys = {path} if value is None else {path, f"{path}: {JSON_TYPES[type(value)]}"}
    if isinstance(value, dict):
        keys = keys.union(*(keys_in(inner, f"{path}.{key}") for key, inner in value.items()))
    elif isinstance(value, list) and path != ".warnings":
        keys = keys.union(*(keys_in(inner, f"{path}[]") for inner in value))
    return keys


def outline_of(document):
    return {"kind": document["kind"], "format": document["format"], "keys": sorted(keys_in(document))}


def outline_of_marginal(name):
    """The outline of a test in which each hypothesis' result is this marginal region."""
    marginal = getattr(mtpgraph.marginals, name)(*MARGINALS[name])
    strategy = mtpgraph.loads(HOLM + "scale log\nclaim > 1" if name == "RiskRatio" else HOLM)
    return outline_of(strategy.test({"H1": marginal, "H2": marginal}).to_dict())


def outline_of_run(arguments):
    printed = io.StringIO()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("ignore", mtpgraph.MtpWarning)
        for name, text in FILES.items():
            Path(name).write_text(text, "utf-8")
        with contextlib.redirect_stdout(printed):
            app([*arguments.split(), "--format", "json"], standalone_mode=False)
    return outline_of(json.loads(printed.getvalue()))


def surface():
    runs = {arguments: outline_of_run(arguments) for arguments in RUNS}
    marginals = {name: outline_of_marginal(name) for name in MARGINALS}
    for outline in (runs | marginals).values():  # a key with its type says all that the key alone does
        typed = {key.partition(":")[0] for key in outline["keys"] if ":" in key}
        outline["keys"] = [key for key in outline["keys"] if key not in typed]
    calls = {name: parameters_of(name, thing) for name, thing in public_objects().items()}
    return {"python": calls, "commands": commands(), "json": runs, "marginals": marginals}


if __name__ == "__main__":
    parts = [
        f'"{part}": {{\n' + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items()) + "\n}"
        for part, entries in surface().items()
    ]
    sys.stdout.write("{\n" + ",\n".join(parts) + "\n}\n")
    sys.exit()

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text("utf-8"))


@pytest.mark.parametrize(("name", "old"), RELEASED["python"].items(), ids=RELEASED["python"])
def test_calls_and_attributes(name, old):
    new = parameters_of(name, public_objects()[name])
    assert still_accepts(old, new), f"{old} has become {new}"


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_commands_and_flags(name):
    now = commands()[name]
    assert set(RELEASED["commands"][name]) - set(now) == set()
    added = {fact.removesuffix(" takes a value") for fact in set(now) - set(RELEASED["commands"][name])}
    assert all(f"{option} optional" in now for option in added if f"{option} takes a value" in now)


def assert_nothing_lost(old, new):
    assert (new["kind"], new["format"]) == (old["kind"], old["format"])
    assert set(old["keys"]) - set(new["keys"]) == set()


@pytest.mark.parametrize("arguments", RELEASED["json"])
def test_json_keys(arguments):
    assert_nothing_lost(RELEASED["json"][arguments], outline_of_run(arguments))


@pytest.mark.parametrize("name", RELEASED["marginals"])
def test_json_keys_with_marginals(name):
    assert_nothing_lost(RELEASED["marginals"][name], outline_of_marginal(name))


def test_errors_and_warnings_are_caught_as_before():
    assert issubclass(mtpgraph.MtpError, ValueError)
    assert issubclass(mtpgraph.MtpWarning, UserWarning)


@pytest.mark.parametrize(
    ("new", "accepted"),
    [
        ("a b=1 *c=2", True),
        ("a b=1 d=0 *c=2 *e=0", True),
        ("a=0 b=1 c=2", True),
        ("a b=1", False),
        ("x b=1 *c=2", False),
        ("a d=0 b=1 *c=2", False),
        ("a *b=1 *c=2", False),
        ("a b=2 *c=2", False),
        ("a b=1 *c", False),
        ("a b=1 *c=2 *d", False),
    ],
)
def test_what_counts_as_a_break(new, accepted):
    assert still_accepts(["a", "b=1", "*c=2"], new.split()) == accepted
