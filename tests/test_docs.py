"""The manual is true: its commands run, its reference is the code's, and its links lead on."""

import re
import runpy
import shlex
import shutil
import subprocess

import pytest

import wideberth
from tests.support.commands import environment_with
from tests.support.processes import WIDEBERTH, running
from tests.support.reference import ROOT
from wideberth.errors import ErrorCode
from wideberth.findings import Code

DOCS, README = ROOT / "docs", ROOT / "README.md"
PAGES = sorted(DOCS.rglob("*.md"))


def blocks(path, *languages):
    return re.findall(rf"(?s)```({'|'.join(languages)})\n(.*?)```", path.read_text())


def as_pattern(shown):
    """Three dots stand for anything. A plan's label depends on the last bits of its burn."""
    parts = re.split(r"\.\.\.\n?|(?<=burn)[0-9a-f]{10}", shown)
    return "(?s)" + ".*".join(map(re.escape, parts))


@pytest.fixture
def clone(tmp_path, monkeypatch):
    (tmp_path / "cdm_samples").symlink_to(ROOT / "cdm_samples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.database
@pytest.mark.parametrize(
    "page", [DOCS / "tutorial.md", DOCS / "how-to/cubesat.md", README], ids=lambda path: path.stem
)
def test_the_commands_print_what_the_page_shows(clone, page):
    assert blocks(page, "console")
    if (files := page.with_suffix("")).is_dir():
        shutil.copytree(files, clone, dirs_exist_ok=True)
    for language, text in blocks(page, "console", "toml"):
        if language == "toml" and files.is_dir():
            assert text == (clone / "fleet.toml").read_text()
            continue
        if language == "toml":
            fill_in(clone / "fleet.toml", text)
            continue
        command, _, shown = text.removeprefix("$ wideberth ").partition("\n")
        if command == "demo":
            with running(clone, "demo", "--port", "0") as demo:
                assert demo.said(
                    f"({as_pattern(shown).removeprefix('(?s)')})".replace("8000", r"\d+")
                )
            continue
        printed = subprocess.check_output(
            [WIDEBERTH, *shlex.split(command)],
            env=environment_with() | {"COLUMNS": "100"},
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert re.search(as_pattern(shown), printed), printed


def fill_in(path, lines):
    for line in lines.splitlines():
        blank = f'{line.split()[0]} = "FILL IN"'
        assert blank in path.read_text()
        path.write_text(path.read_text().replace(blank, line))


def test_the_python_examples_run_and_print_what_is_shown(clone, capsys):
    page, names = DOCS / "reference/python.md", {}
    for _, example in blocks(page, "python"):
        exec(example, names)
    ((_, shown),) = blocks(page, "text")
    assert shown in capsys.readouterr().out


def test_the_generated_pages_are_current():
    for path, text in runpy.run_path(str(DOCS / "reference/generate.py"))["pages"]():
        assert path.read_text() == text, "run `make docs`"


def test_the_page_of_findings_lists_exactly_the_codes():
    listed = re.findall(r"(?m)^\|`(\w+)`\|", (DOCS / "reference/findings.md").read_text())
    assert set(listed) == {*Code, *ErrorCode}


@pytest.mark.parametrize("name", wideberth.__all__)
def test_each_public_name_exists_and_is_documented(name):
    assert getattr(wideberth, name).__doc__
    assert f"`{name}" in (DOCS / "reference/python.md").read_text()


def links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        yield (page.parent / target).resolve() if target else page, anchor


@pytest.mark.parametrize("page", [README, *PAGES], ids=lambda path: path.stem)
def test_each_link_leads_to_a_file_and_a_heading(page):
    for path, anchor in links(page):
        assert path.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text().lower())
            assert anchor in [re.sub(r"[^\w -]", "", e).replace(" ", "-") for e in headings], path


def test_the_readme_links_to_every_page():
    assert {path for path, _ in links(README)} >= {path.resolve() for path in PAGES}
