"""Rewriting the code in a message as an R user would type it."""

import re

_NAMES = {
    "n_components": "d",
    "alpha": "lambda",
    "sample_weight": "weights",
    "X": "x",
    "A": "a",
    "B": "b",
    "True": "TRUE",
    "False": "FALSE",
    "None": "NULL",
    "nan": "NA",
    "inf": "Inf",
    "DCovSDR": "dcovsdr()",
    "DCovSVS": "dcovsvs()",
    "SIR": 'invreg(method = "sir")',
    "MultiIndexRegressor": "multiindex()",
    "MultiIndexClassifier": "multiindex()",
    "SimLasso": "simlasso()",
    "ReducedRankRegressor": "rrglm()",
    "ReducedRankClassifier": "rrglm()",
    "SparseGradientLearning": "gradlearn()",
}
# Single quotes hold a user's own names, which may contain backticks. An apostrophe opens nothing.
_NAME_OR_CODE = re.compile(r"(?<!\w)'.*?'(?!\w)|`([^`]*)`")
_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|(?<![ <>=!])=(?!=)|\w+""")
_VECTOR = re.compile(r"^(?:array\()?\[([^\[\]]*)\]\)?$")
_BARE_POINT = re.compile(r"(?<=\d)\. *(?=,|$)")
_TUNED = re.compile(r'\b(d|lambda|ridge|bandwidth) = "auto"')


def in_r_words(message: str) -> str:
    """Translate what stands in backticks: `n_components=2` becomes `d = 2`."""
    message = message.replace("missing values (NaN)", "missing values")
    return _NAME_OR_CODE.sub(
        lambda match: match[0] if match[1] is None else f"`{_code(match[1])}`", message
    )


def _code(python: str) -> str:
    code = _VECTOR.sub(lambda match: f"c({_BARE_POINT.sub('', match[1])})", python)
    code = _TOKEN.sub(lambda match: _token(match[0]), code)
    # A class has become a call, which takes the arguments that followed it.
    code = code.replace(")()", ")").replace("()(", "(")
    return _TUNED.sub(r"\1 = NULL", code)


def _token(token: str) -> str:
    if token == "=":
        return " = "
    if token.startswith("'"):
        return f'"{token[1:-1]}"'
    return _NAMES.get(token, token)
