"""The words of the grammar, and the names that need a `variables` line to be taken for variables."""

from collections.abc import Collection, Iterator, Sequence

from .latex import GREEK

GOALS = {"minimize": "minimize", "minimise": "minimize", "min": "minimize", "maximize": "maximize",
         "maximise": "maximize", "max": "maximize", "prove": "prove"}
FUNCTIONS = ("sqrt", "cbrt", "abs", "min", "max")
OTHER_FUNCTIONS = ("sin", "cos", "tan", "cot", "sec", "csc", "exp", "log", "ln", "log2", "log10", "sinh", "cosh",
                   "tanh", "asin", "acos", "atan", "arcsin", "arccos", "arctan", "floor", "ceil", "ceiling", "sign")
_SORTS = ("integer", "integers", "binary", "real", "reals", "positive", "negative", "nonnegative")
KEYWORDS = {word: word for word in ("not", "and", "or", "implies", "iff", "if", "then", "else", "in", "for")} \
    | dict.fromkeys(["assume", "assuming", "suppose", "given", "where", "with"], "lead-in") \
    | dict.fromkeys(_SORTS, "sort") | {"forall": "for all"}  # each with the kind of its token
PHRASES = {("subject", "to"): "subject to", ("such", "that"): "subject to", ("s.t.",): "subject to",
           ("if", "and", "only", "if"): "iff", ("for", "all"): "for all", ("for", "every"): "for all",
           ("for", "any"): "for all", ("not", "in"): "not in", ("given", "that"): "lead-in",
           ("assume", "that"): "lead-in", ("suppose", "that"): "lead-in"}
INFINITY = ("inf", "infinity", "oo", "∞")
_CONSTANTS = ("pi", "π", "nan", "true", "false", *INFINITY)
_LOOKALIKES = str.maketrans("аеорсухіјѕАВЕКМНОРСТХΑΒΕΖΗΙΚΜΝΟΡΤΥΧο", "aeopcyxijsABEKMHOPCTXABEZHIKMNOPTYXo")
_SPELT_OUT = {letter: word.removeprefix("var") for word, letter in GREEK.items()}
_LONGEST_PRODUCT = 60  # letters


def unclear_names(names: Collection[str]) -> Iterator[tuple[str, str]]:
    """Each of these variables that may be meant as something else, with what to say of it."""
    spellings: dict[str, str] = {}
    initials, lengths = {name[0] for name in names}, sorted({len(name) for name in names})
    for name in names:
        if name.lower() in _CONSTANTS:
            yield name, "is not a rational number; write a fraction for it"
        elif name[:4] in ("sqrt", "cbrt") and (name[4:].isdigit() or name[4:] in names):
            yield name, f"may be a variable or a root; write `{name[:4]}({name[4:]})`"
        elif (twin := spellings.setdefault(_look(name), name)) != name:
            yield name, f"and `{twin}` may be one variable; spell it one way"
        elif not initials.isdisjoint(name[1:]) and (factors := _as_product(name, names, lengths)):
            yield name, f"may be one variable or a product; write `{factors}`"


def _look(name: str) -> str:
    """The same for names that are likely meant as one."""
    if not name.isascii():
        name = name.translate(_LOOKALIKES)
        name = _SPELT_OUT.get(name[0], name[0]) + name[1:]
    return name.replace("_", "").replace("[", "").replace("]", "") if name.count("_") + name.count("[") < 2 else name


def _as_product(name: str, names: Collection[str], lengths: Sequence[int]) -> str:
    """The name as a product of other variables, if it is one."""
    ways = {0: ""}
    for start in range(min(len(name), _LONGEST_PRODUCT)):
        for end in [start + length for length in lengths if start + length <= len(name)] if start in ways else ():
            if name[start:end] != name and name[start:end] in names:
                ways.setdefault(end, f"{ways[start]}*{name[start:end]}")
    return ways.get(len(name), "")[1:]
