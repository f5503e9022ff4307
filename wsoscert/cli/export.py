"""`export`."""

from ..certify.verify import checked
from ..check.limits import InvalidProof
from ..export.coq import coq_file
from ..export.latex import latex_document
from ..export.python import python_script
from ..formats import files
from ..formats.files import Source
from ..run.child import apart
from .verify import report_invalid

_WRITERS = {"coq": coq_file, "python": python_script, "latex": latex_document}


def export_file(certificate: str, language: str, output: str) -> int:
    files.check_writable(output, inputs=[certificate])
    try:
        text = apart(_exported, files.read(certificate), language)
    except InvalidProof as error:
        return report_invalid(certificate, str(error), err=True)
    files.write(output, text)
    return 0


def _exported(source: Source, language: str) -> str:
    return _WRITERS[language](checked(source))
