"""The one place where bytes become text, and where text reaches the disk."""

import codecs
import os
import stat
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from ..check.limits import InputError, LimitError
from ..core.limits import FILE_SIZE

_MARKS = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
          (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))


class Source(NamedTuple):
    """A text, and what to call it in messages."""

    name: str
    text: str


def read(path: str) -> Source:
    """Read a file, or standard input for `-`."""
    name = "<stdin>" if path == "-" else path
    try:
        with open(0 if path == "-" else path, "rb", closefd=path != "-") as file:
            FILE_SIZE.check(os.fstat(file.fileno()).st_size)
            data = bytearray()
            while chunk := file.read(2**20):
                data += chunk
                FILE_SIZE.check(len(data))
    except OSError as error:
        raise InputError(f"{name}: cannot read it: {error.strerror}") from None
    except LimitError as error:
        raise LimitError(f"{name}: {error}") from None
    return Source(name, _decode(bytes(data), name))


def check_one_stdin(*paths: str | None) -> None:
    if paths.count("-") > 1:
        raise InputError("only one file can come from standard input")


def read_all(*paths: str | None) -> list[Source | None]:
    check_one_stdin(*paths)
    return [None if path is None else read(path) for path in paths]


def _decode(data: bytes, name: str) -> str:
    encodings = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:200]:  # UTF-16 without its mark
        encodings = ["utf-16-le" if data[1:200:2].count(0) > data[0:200:2].count(0) else "utf-16-be"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        with suppress(UnicodeDecodeError):
            return data.decode(encoding)
    raise InputError(f"{name}: this is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")


def check_writable(path: str, inputs: Sequence[str | None] = ()) -> None:
    """Fail before a long search rather than after it."""
    if path == "-":
        return
    target = os.path.realpath(path)
    folder = os.path.dirname(target)
    if os.path.isfile(path) and any(other and os.path.isfile(other) and os.path.samefile(other, path)
                                    for other in inputs):
        raise InputError(f"{path}: this file is an input, so it is left alone; choose another output")
    if os.path.isdir(target) or path.endswith(os.sep):
        raise InputError(f"{path}: cannot write it: it is a folder")
    if not os.path.exists(path) and not os.path.isdir(folder):
        raise InputError(f"{path}: cannot write it: its folder does not exist")
    if not os.access(path if os.path.exists(path) else folder, os.W_OK):
        raise InputError(f"{path}: cannot write it: permission denied")


def write(path: str, content: str | bytes) -> None:
    """Replace the file whole or not at all. `-` is standard output."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path == "-":
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
        elif os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe must not be replaced
            with open(path, "wb") as stream:
                stream.write(data)
        else:
            _replace(os.path.realpath(path), data)
    except BrokenPipeError:
        pass  # the reader has seen enough
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None


def _replace(target: str, data: bytes) -> None:
    temporary = os.path.join(os.path.dirname(target), f".wsoscert-{os.urandom(6).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
        os.replace(temporary, target)
    finally:
        with suppress(FileNotFoundError):
            os.unlink(temporary)
