"""What a release promises. Add to these lists; a change to what stands in them breaks users' programs."""

import dataclasses
import inspect
import json

import pytest
import second_checker
from support import CERTIFICATES, DISK, run, run_json

import wsoscert
from wsoscert.cli.main import wsoscert as group

SEARCH = "--domain --tol --degree --method --basis --dual-only --timeout --json --quiet -q"
STATEMENT = "status goal statement"


def test_commands_and_flags():
    flags = {name: {flag for p in command.params for flag in p.opts if flag.startswith("-")}
             for name, command in group.commands.items()}
    for name, text in {"bound": f"{SEARCH} -o --output --from", "prove": f"{SEARCH} -o --output --from",
                       "verify": "--problem --domain --at-least --at-most --json", "show": "--plot --json",
                       "export": "--to -o --output", "batch": f"{SEARCH} --out-dir --jobs -j --scheduler"}.items():
        assert flags[name] >= set(text.split())
    assert run("--version").stdout == f"wsoscert {wsoscert.__version__}\n"


@pytest.mark.parametrize(("command", "text", "code", "status", "fields"), [
    ("bound", DISK, 0, "bounded", "bound gap tight degree dual_bits witness iterations certificate"),
    ("bound", "x; x^2 < -1", 0, "empty", "degree iterations certificate"),
    ("bound", "x", 1, "unbounded", "curve"),
    ("bound --degree 6", "x^4*y^2 + x^2*y^4 - 3*x^2*y^2", 3, "undecided", "witness message"),
    ("prove", "prove x^2 + y^2 >= x*y", 0, "proved", "degree dual_bits iterations certificate"),
    ("prove", "prove x >= 0", 1, "refuted", "counterexample"),
    ("prove", "(declare-const x Real)(assert (> x 0))", 1, "refuted", "counterexample answer")])
def test_the_outcomes_of_a_search(command, text, code, status, fields):
    found, result = run_json(*command.split(), "-", stdin=text)
    assert (found, result["status"]) == (code, status) and set(result) >= set(f"{STATEMENT} seconds {fields}".split())
    assert set(result.get("witness", ["point", "value"])) >= {"point", "value"}
    assert set(result.get("counterexample", ["point", "left", "right"])) >= {"point", "left", "right"}


def test_the_fields_of_the_other_commands():
    certificate, valid = CERTIFICATES["lower-bound"], {*STATEMENT.split(), "bound", "degree", "dual_bits", "file"}
    assert set(run_json("verify", certificate)[1]) >= valid
    assert set(run_json("verify", certificate, "--at-least", "0")[1]) == {"status", "message", "file"}
    assert set(run_json("bound", "missing")[1]) == {"status", "message"}
    shown = run_json("show", certificate)[1]
    assert set(shown) >= valid | {"identity", "blocks", "sizes", "a_priori"}
    assert [set(part) for part in (shown["identity"], shown["blocks"][0], shown["sizes"], shown["a_priori"])] == [
        {"left", "right"}, {"weight", "scale", "basis", "gram"}, {"bytes", "gram_rows", "gram_bits", "dual_entries"},
        {"bits", "result", "estimate", "epsilon", "note"}]
    first, again = (run_json("batch", "-", "--out-dir", ".", stdin=DISK)[1] for _ in range(2))
    assert {"file", "status", "bound", "certificate", "seconds"} <= set(first) & set(again)
    assert (again["status"], again["skipped"]) == ("valid", True)


def test_python_names():
    def parameters(value):
        names = [f.name for f in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else \
            inspect.signature(value).parameters
        return " ".join(names)

    assert issubclass(wsoscert.InputError, ValueError)
    released = {
        "bound": "problem constraints maximize tol degree method basis dual_only start timeout",
        "prove": "claim constraints degree method basis dual_only start timeout",
        "verify": "certificate problem constraints maximize at_least at_most",
        "Result": "status bound gap tight witness counterexample curve goal statement degree dual_bits iterations "
                  "message certificate",
        "Witness": "point value", "Counterexample": "point left right root", "Certificate": "text"}
    for name, known in released.items():
        assert name in wsoscert.__all__ and parameters(getattr(wsoscert, name)).startswith(known)


@pytest.mark.parametrize("name", CERTIFICATES)
def test_certificates_of_version_1_still_verify(name):
    text = CERTIFICATES[name].read_text()
    result = wsoscert.verify(text)
    assert (result.status, str(result.bound)) == ("valid", json.loads(text).get("bound", "None"))
    assert second_checker.verdict(text) == ("unknown" if name.startswith("dual-only") else "valid")
