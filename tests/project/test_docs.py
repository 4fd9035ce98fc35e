"""Runs the commands and code that the docs show, and follows their links."""

import re
import shlex
from pathlib import Path

import pytest

import optimiser

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def steps(page):
    """Each Python block whole, and each of the product's commands in a shell block, in order."""
    for language, block in re.findall(r"^```(sh|python)\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL):
        if language == "python":
            yield language, block
            continue
        for line in block.replace("\\\n", " ").splitlines():
            for command in line.split(" && "):
                if command.removeprefix(".venv/bin/").startswith("fso-optimiser "):
                    yield language, command


@pytest.mark.parametrize("page", [page for page in PAGES if any(steps(page))], ids=lambda page: page.name)
def test_what_a_page_shows_runs(page, cli):
    names = {}
    for language, source in steps(page):
        if language == "python":
            exec(compile(source, page.name, "exec"), names)
            continue
        command, _, target = source.partition(" > ")
        # The README speaks from the clone, and this folder is empty.
        words = [
            ROOT / word if word.startswith("problems/") else word
            for word in shlex.split(command, comments=True)
        ]
        result = cli(*words[1:])
        expected = re.search(r"# exit (\d+)", source)
        assert result.exit_code == (int(expected[1]) if expected else 0), f"{source}\n{result.output}"
        if target:
            Path(target.strip()).write_text(result.stdout, encoding="utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_api_page_has_every_public_name():
    words = set(re.findall(r"`(\w+)", text_of(ROOT / "docs" / "api.md")))
    assert set(optimiser.__all__) <= words


def test_ci_runs_the_readmes_test_command():
    (command,) = (line for line in text_of(ROOT / "README.md").splitlines() if line.endswith("bin/pytest"))
    assert command in text_of(ROOT / ".ci" / "run").splitlines()
