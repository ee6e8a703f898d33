"""Any text as LaTeX that prints it, and never obeys it.

A letter that pdflatex has no font for is printed without its accent, or as its code.
"""

import re
import unicodedata

_ESCAPED = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{mark: f"{{{mark}}}" for mark in "[]*"},  # after a row's end, they would be its options
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    "−": "$-$",
}
_LIGATURE = re.compile(r"([-,'])(?=\1)")
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_SYMBOLS = {
    **dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK.split(), strict=True)),
    **{"≤": "leq", "≥": "geq", "≈": "approx", "∞": "infty"},
}


def escaped(text: str) -> str:
    letters = (_ESCAPED.get(letter, letter) for letter in _on_one_line(text))
    return _LIGATURE.sub(r"\1{}", "".join(letters))


def _on_one_line(text: str) -> str:
    composed = unicodedata.normalize("NFC", text)
    return " ".join("".join(c if c.isprintable() else " " for c in composed).split())


def stand_ins(latex: str) -> list[str]:
    """Lines for the preamble, without which pdflatex stops at a letter that its fonts lack."""
    lines = []
    for letter in sorted(letter for letter in set(latex) if not letter.isascii()):
        code, plain = f"{ord(letter):04X}", unicodedata.normalize("NFKD", letter)[0]
        if letter in _SYMBOLS:
            shown = rf"\ensuremath{{\{_SYMBOLS[letter]}}}"
        else:
            shown = plain if plain.isascii() and plain.isalnum() else f"(U+{code})"
        lines.append(
            rf"\ifcsname u8:\detokenize{{{letter}}}\endcsname"
            rf"\else\DeclareUnicodeCharacter{{{code}}}{{{shown}}}\fi"
        )
    return [r"\ifdefined\DeclareUnicodeCharacter", *lines, r"\fi"] if lines else []
