"""Any text as LaTeX that needs no package, and that compiles whatever its characters."""

from __future__ import annotations

import itertools
import unicodedata


def _pairs(table: str) -> dict[str, str]:
    """Each word of the table is a character, followed by what stands for it."""
    return {entry[0]: entry[1:] for entry in table.split()}


_COMMANDS_IN_MATH = _pairs(
    """αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi πpi ρrho ςvarsigma
    σsigma τtau υupsilon φvarphi χchi ψpsi ωomega ϵepsilon ϑvartheta ϖvarpi ϱvarrho ϕphi ΓGamma ΔDelta ΘTheta ΛLambda
    ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega ∆Delta ≤le ≥ge ≦le ≧ge ⩽le ⩾ge ≠ne ≈approx ≃simeq ≅cong ≡equiv ∼sim ∝propto
    ≪ll ≫gg ≺prec ≻succ ±pm ∓mp ×times ÷div ·cdot ⋅cdot ∙bullet ∗ast ∘circ √surd ∞infty ∂partial ∇nabla ∑Sigma ∏Pi
    ∫smallint ∈in ∉notin ∋ni ∩cap ∪cup ⊂subset ⊃supset ⊆subseteq ⊇supseteq ∅emptyset ∧wedge ∨vee ¬neg ∀forall ∃exists
    ⊥perp ∥parallel ∣mid ⊕oplus ⊗otimes →rightarrow ←leftarrow ↔leftrightarrow ↑uparrow ↓downarrow ↗nearrow ↘searrow
    ⇒Rightarrow ⇐Leftarrow ⇔Leftrightarrow ⟨langle ⟩rangle ℓell"""
)
_MATH = {character: "\\" + name for character, name in _COMMANDS_IN_MATH.items()} | _pairs("−- οo ′' ″''")
_TEXT = {
    **{character: "\\" + character for character in "#$%&_{}"},
    **{character: f"{{{character}}}" for character in "[*"},  # after a line break they would be its options
    **_pairs("ΑA ΒB ΕE ΖZ ΗH ΙI ΚK ΜM ΝN ΟO ΡP ΤT ΧX ‐- ‑- ⁄/ ∕/ ‒--{} –--{} —---{} ‘{}`{} ’'{} ''{} “{}``{} ”''{}"),
    **_pairs(r"\\textbackslash{} ^\textasciicircum{} ~\textasciitilde{} `\textasciigrave{} |\textbar{}"),
    **_pairs(r"<\textless{} >\textgreater{} …\ldots{} ™\texttrademark{}"),
    '"': r"\texttt{\char34}",
}
_ACCENTS = _pairs(
    "\u0300grave \u0301acute \u0302hat \u0303tilde \u0304bar \u0305bar \u0306breve \u0307dot \u0308ddot \u030ccheck"
)
_SCRIPTS = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}
_ONLY_IN_T1 = "«»‹›‚„ÐðÞþĐđŊŋĄąĘęĮįŲųǪǫ˛"  # pdfLaTeX knows these, but its default fonts lack them

# \mtpchar{character}{stand-in} sets the character if the engine reads Unicode or the document has declared it.
DEFINITIONS = (
    r"\providecommand{\mtpchar}[2]{\ifdefined\Umathchar#1\else\ifcsname u8:\detokenize{#1}\endcsname#1\else#2%",
    r"  \PackageWarning{mtpgraph}{No font for \detokenize{#1}; use LuaLaTeX or XeLaTeX with one}\fi\fi}%",
)


def escaped(text: str) -> str:
    parts = []
    for script, run in itertools.groupby(_letters(text), _script):
        letters = list(run)
        if script:
            parts.append(f"{script}{{{escaped(unicodedata.normalize('NFKC', ''.join(letters)))}}}")
        else:
            parts += map(_letter, letters)
    following = [*parts[1:], ""]  # two hyphens in a row would be set as a dash
    return "".join("-{}" if part == "-" and after.startswith("-") else part for part, after in zip(parts, following))


def _letters(text: str) -> list[str]:
    """Each character with the accents that follow it."""
    letters: list[str] = []
    for character in unicodedata.normalize("NFC", text):
        if letters and character in _ACCENTS:
            letters[-1] += character
        else:
            letters.append(character)
    return letters


def _script(letter: str) -> str | None:
    """The command that lowers or raises the letter, if it is a subscript or a superscript."""
    return None if letter in _TEXT else _SCRIPTS.get(unicodedata.decomposition(letter[0]).partition(" ")[0])


def _letter(letter: str) -> str:
    if letter in _TEXT:
        return _TEXT[letter]
    if letter in _MATH:
        return f"${_MATH[letter]}$"
    if letter.isspace():
        return " "
    if unicodedata.category(letter[0]) in ("Cc", "Cf"):
        return ""
    if letter.isascii():
        return letter
    if letter in _ONLY_IN_T1:
        return rf"{{\fontencoding{{T1}}\selectfont {letter}}}"
    if (usual := unicodedata.normalize("NFKC", letter)) != letter and "⁄" not in usual:
        return escaped(usual)  # as the micro sign is a mu
    base, *accents = list(unicodedata.normalize("NFD", letter))
    is_greek = unicodedata.name(base, "").startswith("GREEK") and (base in _MATH or base in _TEXT)
    if is_greek or len(letter) > 1:
        return _accented(base, accents)
    return rf"\mtpchar{{{letter}}}{{{base if base.isascii() and base.isalpha() else '?'}}}"


def _accented(base: str, accents: list[str]) -> str:
    """As in a mean or an estimate. The breathings of ancient Greek are left out."""
    formula = _MATH.get(base) or rf"\mbox{{{_letter(base)}}}"
    if base.isascii() and base.isalnum():
        formula = rf"\mathsf{{{base}}}"
    for accent in [accent for accent in accents if accent in _ACCENTS][:2]:
        formula = rf"\{_ACCENTS[accent]}{{{formula}}}"
    return f"${formula}$"
