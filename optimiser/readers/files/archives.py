"""Zip archives and the XML in them, either of which can unfold to fill the memory or the disk."""

import errno
import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from optimiser.errors import Fault, InputError
from optimiser.limits import MAX_UNPACKED_BYTES, MEGABYTE


def is_archive(content: bytes) -> bool:
    """Whether the bytes begin as a zip archive does."""
    return content.startswith(b"PK\x03\x04")


@contextmanager
def open_archive(source: Path | IO[bytes], file: str) -> Iterator[zipfile.ZipFile]:
    """The archive. Damage that shows while its members are read is an InputError too."""
    try:
        with zipfile.ZipFile(source) as archive:
            yield archive
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        if getattr(error, "errno", None) in (errno.ENOSPC, errno.EFBIG):
            raise
        message = "the file is damaged, or locked with a password"
        raise InputError(Fault(message, "Save it again without one.", file)) from None


def refuse_large(members: Sequence[zipfile.ZipInfo], file: str, limit: int) -> None:
    """Raise if the members unpack to more than the limit. None is ever read past the size that it states."""
    if sum(member.file_size for member in members) > limit:
        message = f"the file unpacks to more than the limit of {limit // MEGABYTE:,} MB"
        raise InputError(Fault(message, "Save a copy with only what the plan needs.", file))
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        # Only deflate can be unpacked a bounded piece at a time.
        message = "the file is damaged, or packed by an unusual method"
        raise InputError(Fault(message, "Pack it again as an ordinary zip file.", file))


def unpack(content: bytes, file: str) -> dict[str, bytes]:
    """Every member of an archive, by name."""
    with open_archive(io.BytesIO(content), file) as archive:
        refuse_large(archive.infolist(), file, MAX_UNPACKED_BYTES)
        return {member.filename: _member(archive, member) for member in archive.infolist()}


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # Asking for the stated size keeps a member that understates it from being inflated whole.
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)


def refuse_entities(xml: bytes, file: str) -> None:
    """Raise if the XML declares entities, in any Unicode encoding."""
    if b"<!ENTITY" in xml.replace(b"\0", b""):
        message = "the file declares XML entities, which can expand without limit"
        raise InputError(Fault(message, "Remove its DOCTYPE, or export it again.", file))
