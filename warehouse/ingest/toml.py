"""Refuses a fishway.toml that would exhaust the parser's time, memory or stack."""

import re

from ..errors import FishwayError
from ..project_files import CONFIGURATION_FILE
from . import limits

# Strings and comments are passed over whole. An unclosed string runs as far as it can, so that no
# text is scanned twice.
_TOKEN = re.compile(
    r'''"""(?:[^"\\]|\\.?|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.?)*+"?'''
    r"""|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?"""
    r"|#[^\n]*+|(?P<word>[\w-]++)|(?P<sign>[\[\]{}.,=\n])",
    re.DOTALL,
)


def check_toml(text: str) -> str:
    """The text, if it is within the limits."""
    if len(text) > limits.TOML_CHARACTERS:
        raise FishwayError(
            f"{CONFIGURATION_FILE} has {len(text):,} characters, and the limit is "
            f"{limits.TOML_CHARACTERS:,}. Move long lists of assumptions to files in data/."
        )
    depth = dots = 0
    for token in _TOKEN.finditer(text):
        if sign := token["sign"]:
            depth = max(depth + (sign in "[{") - (sign in "]}"), 0)
            dots = dots + 1 if sign == "." else 0
        if depth > limits.TOML_DEPTH:
            problem = f"brackets are nested more than {limits.TOML_DEPTH} deep"
        elif dots >= limits.TOML_DEPTH:
            problem = f"a key has more than {limits.TOML_DEPTH} parts"
        elif len(token["word"] or "") > limits.TOML_WORD:
            problem = f"a key or number has more than {limits.TOML_WORD} characters"
        else:
            continue
        line = text.count("\n", 0, token.start()) + 1
        raise FishwayError(f"{CONFIGURATION_FILE}, line {line}: {problem}, which is the limit.")
    return text
