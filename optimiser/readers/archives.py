"""KMZ and XLSX files: zip archives of XML, either of which can unfold to fill the memory."""

import io
import lzma
import zipfile
import zlib

from optimiser.errors import Fault, InputError
from optimiser.limits import MAX_UNPACKED_BYTES, MEGABYTE


def is_archive(content: bytes) -> bool:
    """Whether the bytes begin as a zip archive does."""
    return content.startswith(b"PK\x03\x04")


def unpack(content: bytes, file: str) -> dict[str, bytes]:
    """Every member of an archive, by name."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                message = f"the file unpacks to more than the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB"
                raise InputError(Fault(message, "Save a copy with only what the plan needs.", file))
            return {member.filename: _member(archive, member) for member in archive.infolist()}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError):
        message = "the file is damaged, or locked with a password"
        raise InputError(Fault(message, "Save it again without one.", file)) from None


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile("only deflate can be unpacked a bounded piece at a time")
    # Asking for the stated size keeps a member that understates it from being inflated whole.
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)


def refuse_entities(xml: bytes, file: str) -> None:
    """Raise if the XML declares entities, in any Unicode encoding."""
    if b"<!ENTITY" in xml.replace(b"\0", b""):
        message = "the file declares XML entities, which can expand without limit"
        raise InputError(Fault(message, "Remove its DOCTYPE, or export it again.", file))
