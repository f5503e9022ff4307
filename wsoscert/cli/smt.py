"""`smt`: a solver that answers SMT-LIB 2.6 commands one by one."""

import codecs
import os
import re
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple

from .. import __version__
from ..certify.results import Certificate, Counterexample
from ..check.certificate import Identity
from ..check.limits import InputError
from ..check.proof import walk
from ..check.statement import hypothesis_groups
from ..core.algebraic import Real, Root
from ..core.argument import named_in
from ..core.errors import error_message
from ..formats import files
from ..formats.certificate_json import check_replaceable, read_certificate
from ..formats.printing import visible
from ..formats.smtlib import STATING, Script, command_word
from ..formats.smtlib_model import Model, symbol_text
from ..formats.smtlib_stack import Stack
from ..formats.smtlib_syntax import Node, commands
from ..run.jobs import Job
from ..run.supervise import supervised
from ..search.session import Options, read_options
from .terminal import activity, say

_SWITCHES = (":print-success", ":global-declarations", ":interactive-mode", ":produce-models", ":produce-assignments",
             ":produce-assertions", ":produce-unsat-cores", ":produce-unsat-assumptions", ":produce-proofs")
_DEFAULTS = {**dict.fromkeys(_SWITCHES, "false"), ":random-seed": "0", ":verbosity": "0",
             ":reproducible-resource-limit": "0", ":regular-output-channel": '"stdout"',
             ":diagnostic-output-channel": '"stderr"'}
_FIXED = (":produce-proofs", ":reproducible-resource-limit", ":regular-output-channel")
_LOGICS = re.compile("ALL|QF_UF|QF_BOOL|.*(RA|IA|DL)T?")  # what these have beyond our reach is refused when it comes
_PYSMT_QUESTION = re.compile(r"\(get-value \(.* \)\)")  # alone on its line, and with this very space
_UNSUPPORTED = "unsupported"


class _Sat(NamedTuple):
    model: Callable[[], Model]


class _Unsat(NamedTuple):
    certificate: Certificate
    origins: list[list[int]]  # the assertions that state each constraint; the assumptions come last among them
    assumptions: list[Node]


def smt_session(file: str, timeout: float | None, out_dir: str | None) -> int:
    solver = _Solver(read_options(timeout=timeout), out_dir, "stdin" if file == "-" else file)
    name, chunks = ("<stdin>", _standard_input()) if file == "-" else (file, iter([files.read(file).text]))
    try:
        for command in commands(name, chunks):
            if not solver.answer(command):
                break
    except InputError as error:  # the text ends inside a command
        say(_error_text(error))
        raise
    return 0


def _standard_input() -> Iterator[str]:
    """As it arrives: a program waits for each answer before it writes more."""
    decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
    try:
        while data := os.read(0, 2**16):
            yield decoder.decode(data)
    except OSError as error:
        raise InputError(f"<stdin>: cannot read it: {error.strerror}") from None


def _string(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _error_text(error: Exception) -> str:
    first_line = error_message(error).partition("\n")[0]
    return f"(error {_string(first_line)})"


def _list(items: Iterable[str]) -> str:
    return f"({' '.join(items)})"


def _numeral(node: Node) -> int:
    if not re.fullmatch("[0-9]{1,18}", node.text):
        raise node.error("expected a whole number")
    return int(node.text)


def _exact_model(script: Script, found: Counterexample) -> Model:
    assert found.exact
    values = list[Real]()
    for p in found.exact.coordinates[: len(script.theory.variables)]:
        if p.is_constant():
            values.append(p[()])
            continue
        from ..points.fields import minimal_polynomial  # it loads numpy

        if not (guess := minimal_polynomial(found.exact, p)):
            break
        f, place = guess
        values.append(Root(f, place) if f.degree() > 1 else -f[0] / f[1])
    else:
        model = Model(script, values)
        if not found.approximate or all(map(model.truth, script.assertions)):  # the polynomials were only guessed
            return model
    raise InputError(f"SMT-LIB has no short way to write this model: {found.root}")


def _used_constraints(certificate: Certificate) -> list[int]:
    proof, used = read_certificate(files.Source("the certificate", certificate.text)), set[int]()
    groups = hypothesis_groups(proof.problem)
    owners, given = [k for k, group in enumerate(groups[:-2]) for _ in group], sum(map(len, groups))
    for node, known in walk(proof):
        named = [node.hypotheses[i] for i in named_in(node)] if isinstance(node, Identity) else \
            [node.on] if isinstance(node.on, int) else []
        used |= {owners[i] for i in named if i < len(owners) and owners[i] not in used
                 and known[i] not in known[given:]}  # a branch may have given it again
    return sorted(used)


class _Solver:
    def __init__(self, options: Options, out_dir: str | None, file: str) -> None:
        self._search, self._out_dir, self._file = options, out_dir, file
        self._questions, self._seconds = 0, 0.0
        if out_dir is not None:
            try:
                os.makedirs(out_dir, exist_ok=True)
            except OSError as error:
                raise InputError(f"{out_dir}: cannot make this folder: {error.strerror}") from None
        self._reset()

    def _reset(self) -> None:
        self._stack, self._options, self._has_logic = Stack(), dict(_DEFAULTS), False
        self._last: _Sat | _Unsat | str | None = None  # after `unknown`, the reason

    def answer(self, command: Node) -> bool:
        """Say whether to go on. A command that fails changes nothing."""
        word, was_verbose = "", self._is_on(":print-success")
        try:
            response = self._response(word := command_word(command), command)
        except InputError as error:
            response = _error_text(error)
        if response is not None and response.startswith("((") and self._is_pysmt_asking(command):
            with suppress(OSError):
                print(visible(response), end="", flush=True)
        elif response is not None or self._is_on(":print-success") or (was_verbose and word == "reset"):
            say("success" if response is None else response)
        return word != "exit"

    def _is_pysmt_asking(self, command: Node) -> bool:
        """pySMT stops reading values at their last bracket, and would take a line end after it for the next answer."""
        return self._options[":diagnostic-output-channel"] == '"stdout"' and self._is_on(":print-success") \
            and bool(_PYSMT_QUESTION.fullmatch(command.piece.text.strip()))

    def _is_on(self, option: str) -> bool:
        return self._options[option] == "true"

    def _response(self, word: str, command: Node) -> str | None:
        if word in STATING:
            try:
                self._stack.state(command)
            finally:
                self._last = None
        elif word in ("push", "pop", "reset-assertions"):
            self._move(word, command)
        elif word in ("check-sat", "check-sat-assuming"):
            _, *lists = command.parts(1 if word == "check-sat" else 2)
            return self._check([assumption for assumptions in lists for assumption in assumptions.parts()])
        elif word in ("get-model", "get-value", "get-assignment"):
            return self._from_model(word, command)
        elif word in ("get-unsat-core", "get-unsat-assumptions"):
            return self._core(word, command)
        elif word == "get-assertions":
            return _list(assertion.written() for assertion in self._stack.assertions())
        elif word == "get-info":
            return self._info(command.parts(2)[1])
        elif word == "get-option":
            return self._options.get(command.parts(2)[1].text, _UNSUPPORTED)
        elif word == "set-option":
            return self._set_option(*command.parts(3)[1:])
        elif word == "set-logic":
            return self._set_logic(command.parts(2)[1])
        elif word == "echo":
            if not (text := command.parts(2)[1].text).startswith('"'):
                raise command.error("expected a string")
            return text
        elif word == "reset":
            self._reset()
        elif word not in ("set-info", "exit"):
            return _UNSUPPORTED
        return None

    def _move(self, word: str, command: Node) -> None:
        stack = self._stack
        levels = stack.level + 1 if word == "reset-assertions" else \
            1 if len(command.parts()) == 1 else _numeral(command.parts(2)[1])
        if word == "pop" and levels > stack.level:
            raise command.error(f"cannot pop {levels} when {stack.level} have been pushed")
        if word == "push":
            stack.level += levels
        else:
            stack.pop_to(stack.level - levels, keeps_names=self._is_on(":global-declarations"))
        self._last = None

    def _set_logic(self, logic: Node) -> str | None:
        if self._has_logic:
            raise logic.error("the logic is already set")
        self._has_logic = bool(_LOGICS.fullmatch(logic.name()))
        return None if self._has_logic else _UNSUPPORTED

    def _set_option(self, key: Node, value: Node) -> str | None:
        if key.text in _SWITCHES and value.text not in ("true", "false"):
            raise value.error("expected `true` or `false`")
        if key.text not in _DEFAULTS or (key.text in _FIXED and value.text != _DEFAULTS[key.text]):
            return _UNSUPPORTED
        self._options[key.text] = value.written()
        return None

    def _info(self, key: Node) -> str:
        if key.text == ":all-statistics":
            return f"(:questions {self._questions} :time {self._seconds:.3f})"
        if key.text == ":reason-unknown" and not isinstance(self._last, str):
            raise key.error("the last answer was not `unknown`")
        value = {":name": '"wsoscert"', ":version": _string(__version__), ":authors": '"the authors of wsoscert"',
                 ":error-behavior": "continued-execution", ":assertion-stack-levels": self._stack.level,
                 ":reason-unknown": self._last}.get(key.text)
        return _UNSUPPORTED if value is None else f"({key.text} {value})"

    def _check(self, assumptions: list[Node]) -> str:
        self._last = None
        script, began = self._stack.script(), time.monotonic()
        for assumption in assumptions:
            self._stack.forget_script()
            script.assume(assumption)
        problem, origins = script.problem()
        self._questions += 1
        with activity(shown=False) as state:
            result = supervised(Job("prove", problem, options=self._search), state.goes_on)
        if state.interrupted:
            raise KeyboardInterrupt
        self._seconds += time.monotonic() - began
        if result.status == "proved" and result.certificate:
            self._keep(result.certificate)
            self._last = _Unsat(result.certificate, origins, assumptions)
            return "unsat"
        if (found := result.counterexample) and self._stack.is_whole():
            self._last = _Sat(cache(partial(self._model, script, found)))
            return "sat"
        self._last = _string("an assertion could not be read") if found else \
            _string(str(result.message)) if result.status == "error" else "incomplete"
        return "unknown"

    def _model(self, script: Script, found: Counterexample) -> Model:
        self._stack.forget_script()  # values are asked for in terms, and reading these changes it
        return _exact_model(script, found)

    def _keep(self, certificate: Certificate) -> None:
        if self._out_dir is not None:
            stem = os.path.splitext(os.path.basename(self._file))[0]
            check_replaceable(path := os.path.join(self._out_dir, f"{stem}-{self._questions}.json"))
            certificate.save(path)

    def _from_model(self, word: str, command: Node) -> str:
        _, *lists = command.parts(2 if word == "get-value" else 1)
        if not isinstance(self._last, _Sat):
            raise command.error("there is no model: that needs `sat` as the answer for the present assertions")
        model = self._last.model()
        if word == "get-model":
            return "\n".join(["(", *(f"  {definition}" for definition in model.definitions()), ")"])
        if word == "get-assignment":
            return _list(_list([symbol_text(name), model.text(value)]) for name, value in model.script.named.items()
                         if isinstance(value, int))
        return _list(_list([term.written(), model.text(model.script.value(term))]) for term in lists[0].parts())

    def _core(self, word: str, command: Node) -> str:
        if not isinstance(self._last, _Unsat):
            raise command.error("there is no core: that needs `unsat` as the answer for the present assertions")
        certificate, origins, assumptions = self._last
        names = self._stack.names()
        labels = [*names, *assumptions]
        used = {origins[k][0] for k in _used_constraints(certificate)
                if origins[k] and all(labels[i] is not None for i in origins[k])}
        return _list(label.written() for i, label in enumerate(labels)
                     if i in used and label and (i < len(names)) == (word == "get-unsat-core"))
