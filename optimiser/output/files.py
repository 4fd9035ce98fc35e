"""Writing files so that nothing is lost: whole or not at all, and never over an input."""

import errno
import os
import secrets
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from optimiser.errors import Fault, InputError

FilePath = str | os.PathLike[str]


def same_file(first: FilePath, second: FilePath) -> bool:
    """Whether two paths name one file, through any links. Neither has to exist."""
    try:
        return Path(first).samefile(second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def ensure_writable(path: FilePath, *, inputs: Iterable[FilePath] = ()) -> None:
    """Raise InputError now if `path` cannot be written later, or is one of `inputs`."""
    if any(same_file(path, source) for source in inputs):
        raise _refusal(path, "this run reads that file, and writing would destroy it", "Choose another name.")
    with writing(path):
        if Path(path).is_dir():
            raise _refusal(path, "this is a folder", "Give the name of a file.")
        if Path(path).exists() and not os.access(path, os.W_OK):
            raise _refusal(path, "the file is read-only", "Choose another name, or allow writing to it.")
        if not is_stream(Path(path)):
            trial = _draft_beside(Path(os.path.realpath(path)))
            trial.touch(exist_ok=False)
            trial.unlink()


def write_atomic(path: FilePath, data: str | bytes) -> None:
    """Write a file whole or not at all. Text is written as UTF-8, with its line ends as they are."""
    content = data.encode(errors="replace") if isinstance(data, str) else data
    with writing(path):
        if not is_stream(Path(path)):
            _replace(Path(os.path.realpath(path)), content)
            return
        try:
            Path(path).write_bytes(content)
        except OSError as error:
            if not reader_has_left(error):
                raise


@contextmanager
def writing(path: FilePath) -> Iterator[None]:
    """Turn a failure of the disk into an InputError that names the file that was being made."""
    try:
        yield
    except OSError as error:
        if isinstance(error, FileNotFoundError | NotADirectoryError) and error.filename:
            raise _refusal(
                path, "its folder does not exist", "Create the folder, or choose another."
            ) from error
        cure = "Choose another place, or mend that and run again."
        raise _refusal(path, error.strerror or str(error), cure) from error


def reader_has_left(error: OSError) -> bool:
    """Whether a write to a stream failed only because nobody reads it. Windows says EINVAL for that."""
    return isinstance(error, ConnectionError) or error.errno in (errno.EINVAL, errno.EBADF)


def _replace(target: Path, content: bytes) -> None:
    draft = _draft_beside(target)
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def is_stream(path: Path) -> bool:
    """Whether this is a device or a pipe, which must be written to and never replaced."""
    return path.is_char_device() or path.is_fifo()


def _draft_beside(target: Path) -> Path:
    return target.parent / f".{target.name[:40]}.{secrets.token_hex(4)}.tmp"


def _refusal(path: FilePath, reason: str, cure: str) -> InputError:
    return InputError(Fault(f"cannot be written: {reason}", cure, file=os.fspath(path)))
