"""A parse failure in the words of the language, never those of the parser."""

from __future__ import annotations

import re
import unicodedata

from lark import Token

from mtpgraph.errors import Diagnostic, did_you_mean, listing, quoted
from mtpgraph.language.statements.script import Source, span_of
from mtpgraph.language.syntax.grammar import keywords, literals, parser

EXAMPLES = {
    "title": 'title "Diabetes trial"',
    "alpha": "alpha 0.025",
    "param": "param gamma = 1/2 in [0, 1]",
    "hypothesis": 'hypothesis H1 "HbA1c, low dose" weight 1/2',
    "holm": "holm H1, H2, H3",
    "intersection": "intersection H1: 1/2, H3: 1/4",
    "component": "component 1/2 {",
    "family": "family F weight 1/2: sequence H1, H2",
    "test": "test simes for H1, H2",
    "corr": "corr 1/2 for H1, H2",
    "mixture": "mixture modified",
    "constraint": "constraint AB, BC imply AC",
    "shared": "shared 80, 160 for H1, H2",
    "df": "df 120 for H1, H2",
    "claim": "claim > -1 for Pain",
    "scale": "scale log for OS",
    "sharpen": "sharpen common",
    "looks": "looks 1/3, 2/3, 1",
    "spending": "spending hsd(-4)",
    "boundary": "boundary pocock",
    "recycle": "recycle from look 2",
    "lookback": "lookback for OS",
    "spending_time": "spending_time minimum for OS",
    "nominal": "nominal 0.0001, -, - for OS",
    "futility": "futility z 0, 0.5, - for OS",
    "arms": "arms placebo: 1, drug: 2",
    "population": "population positive: 70% for H1",
    "overlap": "overlap positive, elderly: 20%",
    "endpoint": "endpoint OS: survival for H1, H2",
    "enrol": "enrol 5 to 2, 20 to 5, 30",
    "enroll": "enroll 5 to 2, 20 to 5, 30",
    "aim": "aim 0.9 for H1",
    "median": "median 8 for H1",
    "survival": "survival 0.8 at 12",
    "hazard": "hazard 0.1 to 6, 0.05",
    "hr": "hr 0.7 for H1",
    "dropout": "dropout 5% by 12",
    "proportions": "proportions 0.3, 0.45",
    "difference": "difference 0.4 sd 1.2",
    "combine": "combine inverse_normal(1/2, 1/2)",
    "added": "added at stage 2 for H3",
    "select": "select best 1",
    "scenario": "scenario planned {",
    "power": "power 0.8 for H1, H2",
    "drift": "drift 2.5 for H1",
    "effect": "effect 0.15 for H1",
    "n": "n 400",
    "success": "success both = H1 and H2",
    "band": 'band infections "Serious infections" {',
    "response": "response survival",
    "compare": "compare interferon - placebo",
    "arm": 'arm "low dose"',
    "look": "look 1 when H1, follow_up 6`, or in a band `look 1989-04-30 spend 0.001 over 30 to 150",
    "through": "through look 2",
    "plain": "plain",
    "position": "position H1 at 0, 1",
    "group": 'group "Primary" colour blue for H1, H2',
}
_EDGE_EXAMPLE = "H1 -> H2: 1/2, H3: rest"
_KINDS = {
    "NAME": "a name",
    "STRING": "a text in quotes",
    "ARROW": "`->`",
    "DATE": "a date",
    "SIDED": "`two-sided`",
    "NEWLINE": "another row",
}
_DECLARATION_SLIPS = {
    "COMMA": "a line gives one weight to all its names; for another weight, start a new line",
    "NAME": 'put a comma between names, and quotes around a label: `hypothesis H1 "Low dose"`',
    "MINUS": 'a name has no dash, but a label may: `hypothesis PD_L1 "PD-L1"`',
}
_SLIPS = (
    (r"\d,\d+$", "write decimals with a point, as in `0.025`, and no comma between thousands"),
    (r"<-?$(?<=<-)", "edges point to the right: write `B -> A`"),
    (r"(=|--|- )>$", "an edge is written `A -> B`"),
    (r"[<>]=$|[≤≥]$", "a claim is strict: write `>` or `<`"),
    (r"(?<![\w.])[\d.]+[^\W\d]\w*$", "write `*` to multiply, as in `2*eps`; a name starts with a letter"),
    (r";$", "write one statement a line, with no `;`"),
    (r"//$", "a comment starts with `#`"),
)


def explain(source: Source, tokens: list[Token], position: int) -> Diagnostic:
    """Why the token at `position` cannot stand there; past the last token, what the line lacks."""
    first = tokens[0]
    reader = parser().parse_interactive("", "statement")
    for token in tokens[:position]:
        reader.feed_token(token)
    expected = set(reader.accepts())
    if first.type == "NAME" and position <= 1 and not _looks_like_edge(tokens):
        starts = [keywords()[k] for k in parser().parse_interactive("", "statement").choices() if k in keywords()]
        hint = did_you_mean(first, starts) or "a line starts with a keyword, as `hypothesis` does, or is an edge"
        return Diagnostic(f"{quoted(first)} does not start a statement", source.place(span_of(first)), hint)
    is_gate = len(tokens) > 1 and tokens[1].type == "NEEDS"
    example = f"for example: `{'H3 needs H1, H2' if is_gate else EXAMPLES.get(first.casefold(), _EDGE_EXAMPLE)}`"
    if position == len(tokens):
        end = span_of(tokens[-1])[1]
        return Diagnostic(f"the line ends where {_wanted(expected)} should follow", source.place((end, end)), example)
    token = tokens[position]
    place = source.place(span_of(token))
    if token.type == "STRAY" and token in "\"'“”„‘’":
        return Diagnostic("this text has no closing quote", place, 'end it with `"` on the same line')
    if position == 0:
        message = f"a statement cannot start with {_described(token)}"
        return Diagnostic(message, place, "start with a keyword or a name; a comment starts with `#`")
    words = [keywords()[kind] for kind in expected if kind in keywords()]
    close = did_you_mean(token, words) if token.type == "NAME" and not token.startswith("eps") else None
    cure = close or _slip(source, tokens, position)
    return Diagnostic(f"expected {_wanted(expected)}, found {_described(token)}", place, cure or example)


def _looks_like_edge(tokens: list[Token]) -> bool:
    return len(tokens) > 1 and tokens[1] in ("<", ">", "=", "-") and any(t in ("<", ">", "->") for t in tokens[1:3])


def _slip(source: Source, tokens: list[Token], position: int) -> str | None:
    token = tokens[position]
    if token.line != tokens[0].line and any(t.type == "COMMA" for t in tokens[max(0, position - 2) : position]):
        return "the line before ends in a comma, so it goes on here; remove the comma if it should not"
    start = span_of(tokens[max(0, position - 2)])[0]
    for last in tokens[position : position + 2]:
        written = source.text[start : span_of(last)[1]]
        for pattern, hint in _SLIPS:
            if re.search(pattern, written[-60:]):
                return hint
    if tokens[0].type == "HYPOTHESIS" and token.type in _DECLARATION_SLIPS:
        return _DECLARATION_SLIPS[token.type]
    if token.type == "ARROW" and tokens[position - 2].type == "COMMA":
        return "write one line for each source"
    before = tokens[position - 1]
    if before.type in ("REST", "SQRT", "NOT", "ATLEAST", "PEAK"):
        return f"{quoted(before)} is a keyword here; if you mean a name, choose another"
    return None


def _described(token: Token) -> str:
    if token.type == "STRAY" and not token.isprintable():
        return f"the invisible character U+{ord(token):04X} {unicodedata.name(token, '')}".rstrip()
    return quoted(token)


def _wanted(expected: set[str]) -> str:
    if "NUMBER" in expected and "LPAR" in expected:
        return "a date or a number" if "DATE" in expected else "a number"
    spelled = sorted(
        f"`{literals()[kind]}`" for kind in expected - {"PLUS", "AND", "OR", "NEWLINE"} if kind in literals()
    )
    wanted = [text for kind, text in _KINDS.items() if kind in expected] + spelled
    wanted += ["an operator"] if "RAISE" in expected else []
    return listing(wanted + (["the end of the line"] if "$END" in expected else []), "or")
