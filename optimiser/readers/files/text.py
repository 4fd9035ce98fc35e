"""A file's bytes, and its text in whatever encoding it was saved."""

import codecs
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import IO

from optimiser.errors import Fault, InputError
from optimiser.limits import MAX_FILE_BYTES, MEGABYTE

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp932", "gb18030", "cp949", "cp950", "cp874", *(f"cp{page}" for page in range(1250, 1259))]
_SAVE_AS_UTF8 = "Save the file as UTF-8."


def read_bytes(path: str | PathLike[str], *, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    """The whole file, unless it is unreadable or too large."""
    with open_bytes(path) as file:
        # A pipe has no size, so the read is capped as well.
        if Path(path).stat().st_size <= max_bytes and len(content := file.read(max_bytes + 1)) <= max_bytes:
            return content
    message = f"the file is larger than the limit of {max_bytes // MEGABYTE} MB"
    cure = "Check that it is the right file, or cut it down to the area being planned."
    raise InputError(Fault(message, cure, str(path)))


@contextmanager
def open_bytes(path: str | PathLike[str]) -> Iterator[IO[bytes]]:
    """The open file. A failure to open or read it is an InputError."""
    try:
        with Path(path).open("rb") as file:
            yield file
        return
    except InputError:
        raise
    except FileNotFoundError:
        message, cure = "there is no such file", "Check the name and the folder."
    except IsADirectoryError:
        message, cure = "this is a folder", "Name a file in it."
    except OSError as error:
        message, cure = f"the file cannot be read: {error.strerror}", "Check the path and its permissions."
    except ValueError:
        message, cure = "no file can have this name", "Check the name."
    raise InputError(Fault(message, cure, str(path)))


def read_text(
    path: str | PathLike[str],
    *,
    encoding: str | None = None,
    warn: Callable[[str], None] | None = None,
    max_bytes: int = MAX_FILE_BYTES,
) -> str:
    """The file's text, with every line ending in a plain newline.

    A byte-order mark overrules `encoding`. A code page can only be guessed, so that needs `warn` to say so.
    """
    content = read_bytes(path, max_bytes=max_bytes)
    file = str(path)
    if content.startswith(b"PK\x03\x04"):
        raise _not_text(file)
    declared = next((name for mark, name in _MARKS if content.startswith(mark)), encoding)
    declared = declared or _unmarked_utf16(content)
    try:
        text = content.decode(declared or "utf-8")
    except UnicodeError as error:
        if not declared and b"\0" in content:
            raise _not_text(file) from None
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if declared or warn is None or _mostly_utf8(content):
            message = f"the text is not valid {(declared or 'utf-8').upper()}"
            raise InputError(Fault(message, _SAVE_AS_UTF8, file, line)) from None
        text = _from_code_page(content, file, line, warn)
    except (LookupError, ValueError):
        cure = "Use a name such as utf-8, cp1252 or shift_jis."
        raise InputError(Fault(f"{encoding!r} is not a known encoding", cure, file)) from None
    # Some Windows tools end a file with Ctrl-Z or pad it with zeros.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise _not_text(file)
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _not_text(file: str) -> InputError:
    return InputError(Fault("this is not a text file", "Check that it is the right file.", file))


def _unmarked_utf16(content: bytes) -> str | None:
    """UTF-16 without a mark shows as a zero in every other byte of Latin text."""
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _mostly_utf8(content: bytes) -> bool:
    """A stray byte in UTF-8 text is no reason to misread all the rest as a code page."""
    text = content.decode(errors="replace")
    not_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return not_ascii >= 2 * text.count("\ufffd")


def _from_code_page(content: bytes, file: str, line: int, warn: Callable[[str], None]) -> str:
    page = _likely_code_page(content)
    try:
        text = content.decode(page)
    except UnicodeError:
        raise InputError(Fault("the text is in no known encoding", _SAVE_AS_UTF8, file, line)) from None
    word = re.search(r"[A-Za-z]{0,12}[^\x00-\x7f]\w{0,12}", text)
    message = f"the text is not UTF-8, so it was read as {page}, which gives {word[0] if word else ''!r}"
    warn(str(Fault(message, "If that is wrong, save the file as UTF-8.", file, line)))
    return text


def _likely_code_page(content: bytes) -> str:
    """Western text has its accents one or two at a time, which is too little for a detector to go on."""
    lines = [line for line in content.splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:500])
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[\x81-\x9f].[\x81-\x90]", sample):
        return "cp1252"
    # A few Cyrillic words defeat the detector too. Their letters are the last 64 bytes, lower case last.
    high = [byte for byte in sample if byte >= 0x80]
    letters, lower = sum(byte >= 0xC0 for byte in high), sum(byte >= 0xE0 for byte in high)
    if len(high) < 200 and letters >= 0.9 * len(high) and lower >= 0.6 * len(high):
        return "cp1251"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
