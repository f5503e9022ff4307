"""`verify`."""

from collections.abc import Sequence

from ..certify.results import Result
from ..certify.verify import verify_against
from ..check.limits import InputError
from ..core.errors import error_message
from ..core.machine import use_flint_threads
from ..formats import files
from .reports import headline, json_fields
from .terminal import EXIT_CODES, print_error, print_json, print_report


def verify_files(certificates: Sequence[str], problem: str | None, domain: str | None, at_least: str | None,
                 at_most: str | None, as_json: bool) -> int:
    if domain is not None and problem is None:
        raise InputError("--domain needs --problem")
    files.check_one_stdin(*certificates, problem, domain)
    source, domain_source = files.read_all(problem, domain)
    verify = verify_against(source, domain_source, at_least, at_most)
    use_flint_threads()
    code = 0
    for path in certificates:
        try:
            result = verify(files.read(path))
        except Exception as error:  # one bad file does not hide the verdicts on the others
            result = Result("error", message=error_message(error))
            print_error(f"{result.message}", as_json=False)
        code = max(code, EXIT_CODES[result.status])
        if result.status == "invalid":
            report_invalid(path, f"{result.message}", as_json=as_json)
        elif as_json:
            print_json(json_fields(result) | {"file": path})
        elif result.status == "valid":
            print_report("valid", f"{path}: {headline(result)}", [("proves", f"{result.statement}")])
    return code


def report_invalid(path: str, message: str, *, as_json: bool = False, err: bool = False) -> int:
    if as_json:
        print_json({"status": "invalid", "message": message, "file": path})
    else:
        print_report("invalid", f"{path}: {message}", [], err=err)
    return EXIT_CODES["invalid"]
