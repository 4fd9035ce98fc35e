"""The example problems that ship with the package.

An example is NAME.yaml, and its first comment describes it. It brings along the files that it names.
"""

from difflib import get_close_matches
from pathlib import Path

from optimiser.errors import Fault, InputError
from optimiser.output.files import ensure_writable, write_atomic


def _folder() -> Path:
    """A wheel carries the examples inside the package; a checkout keeps them beside it."""
    package = Path(__file__).parent.parent
    return package / "problems" if (package / "problems").is_dir() else package.parent / "problems"


def descriptions() -> dict[str, str]:
    """One line about each example, by name."""
    return {
        path.stem: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
        for path in sorted(_folder().glob("*.yaml"))
    }


def write_example(name: str, target: Path, *, force: bool = False) -> list[Path]:
    """Copy an example to a file or into a folder, with its other files beside it. Returns their paths."""
    known = descriptions()
    name = name.removesuffix(".yaml")
    if name not in known:
        near = get_close_matches(name, known, n=1)
        cure = f"Did you mean {near[0]}?" if near else f"Choose from {', '.join(known)}."
        raise InputError(Fault(f"there is no example {name!r}", cure))
    if target.is_dir():
        target /= f"{name}.yaml"
    problem = (_folder() / f"{name}.yaml").read_bytes()
    companions = {
        target.parent / path.name: path.read_bytes()
        for path in sorted(_folder().iterdir())
        if path.suffix != ".yaml" and path.name.encode() in problem
    }
    if target in companions:
        raise InputError(Fault("the example needs a file of this name", "Choose another.", file=str(target)))
    files = {target: problem, **companions}
    for path, content in files.items():
        ensure_writable(path)
        if not force and path.is_file() and path.read_bytes() != content:
            cure = "Choose another place with -o, or replace it with --force."
            raise InputError(Fault("a different file is already there", cure, file=str(path)))
    # The problem goes last, so that it is never there without the files that it names.
    for path, content in reversed(files.items()):
        write_atomic(path, content)
    return list(files)
