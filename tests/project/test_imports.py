"""Imports point only backwards along the flow of data, as docs/architecture.md draws it."""

import ast
from pathlib import Path

import pytest

import optimiser

PACKAGE = Path(__file__).parents[2] / "optimiser"
LAYERS = [
    "physics",
    "geometry",
    "model",
    "readers",
    "conflicts",
    "search",
    "checker",
    "queries",
    "output",
    "cli",
]
BASICS = {"arrays", "errors", "limits", "__version__"}
# The checker must stay independent of what it checks, and neither of them reads files.
FORBIDDEN = {
    "geometry": {"physics"},
    "conflicts": {"readers"},
    "search": {"readers"},
    "checker": {"conflicts", "search"},
}


def imported_layers(path):
    """Imports inside functions count too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from ((name + ".").split(".")[1] for name in names if name.split(".")[0] == "optimiser")


def test_every_module_is_in_a_layer():
    found = {
        path.stem for path in PACKAGE.iterdir() if path.suffix == ".py" or (path / "__init__.py").exists()
    }
    assert found - BASICS - {"__init__", "__main__"} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_earlier_ones(layer):
    allowed = BASICS | set(LAYERS[: LAYERS.index(layer) + 1]) - FORBIDDEN.get(layer, set())
    if layer == "cli":
        # The commands may also go through the public API.
        allowed |= {"", *optimiser.__all__}
    wrong = {
        (str(path.relative_to(PACKAGE)), other)
        for path in (PACKAGE / layer).rglob("*.py")
        for other in imported_layers(path)
        if other not in allowed
    }
    assert wrong == set()
