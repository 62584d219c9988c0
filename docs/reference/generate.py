"""Write the pages on commands, settings and findings from the code: `make docs`."""

import inspect
import re
from pathlib import Path

import typer

from wideberth.cli.app import app
from wideberth.errors import ErrorCode
from wideberth.findings import Code
from wideberth.operations.feeds.settings import FeedSettings
from wideberth.operations.settings import LogSettings, Settings

MARK = "<!-- `make docs` writes the rest of this page from the code. -->\n"
MEMBER = re.compile(r'^    # (.+)|^    (\w+)[ :].*\n    """((?s:.*?))"""', re.MULTILINE)


def members(cls):
    """Yield the comment above each documented attribute, its name and its docstring."""
    section = ""
    for comment, name, meaning in MEMBER.findall(inspect.getsource(cls)):
        section = comment or section
        if name:
            yield section, name, " ".join(meaning.split())


def table(title, headings, rows):
    lines = [f"|{'|'.join(row)}|\n" for row in [headings, ["---"] * len(headings), *rows]]
    return f"\n## {title}\n\n{''.join(lines)}"


def findings():
    sections = {}
    for section, name, text in members(Code):
        severity, meaning = text[1:].split(") ", 1)
        sections.setdefault(section, []).append([f"`{name.lower()}`", severity, meaning])
    for title, rows in sections.items():
        yield table(title, ["Code", "Severity", "Meaning"], rows)
    refusals = [[f"`{name.lower()}`", meaning] for _, name, meaning in members(ErrorCode)]
    yield table("Refusals", ["Code", "Meaning"], refusals)


def settings():
    for title, classes in {"Service": [Settings, LogSettings], "Feeds": [FeedSettings]}.items():
        rows = [
            [f"`{name.upper()}`", default_of(cls.model_fields[name]), meaning]
            for cls in classes
            for _, name, meaning in members(cls)
        ]
        yield table(title, ["`WIDEBERTH_`", "Default", "Meaning"], rows)


def default_of(field):
    if field.default_factory or field.default is None:
        return " "
    return f"`{field.default:.0f}`" if isinstance(field.default, float) else f"`{field.default}`"


def commands():
    sharing = {}
    leaves = dict(leaves_of(typer.main.get_command(app)))
    for name, command in leaves.items():
        for row in options_of(command):
            sharing.setdefault(row, []).append(name)
    shared = [row for row, names in sharing.items() if len(names) > 1 and "json" not in row[0]]
    for name, command in leaves.items():
        given = [each for each in command.params if each.param_type_name == "argument"]
        arguments = [each.metavar or each.name.upper() for each in given]
        also = [f"`{row[0].strip('`').split()[0]}`" for row in options_of(command) if row in shared]
        yield f"\n## {name}\n\n`{' '.join(['wideberth', name, *arguments])}`: {command.help}\n"
        if also:
            yield f"It takes the [shared](#shared-options) {', '.join(also)}.\n"
        if own := [row for row in options_of(command) if row not in shared]:
            yield "\n" + "".join(f"- {option}: {meaning}\n" for option, meaning in own)
    yield "\n## Shared options\n\n" + "".join(f"- {a}: {b}\n" for a, b in shared)


def leaves_of(group, prefix=""):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from leaves_of(command, f"{prefix}{name} ")
        else:
            yield prefix + name, command


def options_of(command):
    context = typer.Context(command)
    records = (p.get_help_record(context) for p in command.params if p.param_type_name == "option")
    return [(f"`{option}`", plain(meaning)) for option, meaning in filter(None, records)]


def plain(help_text):
    return re.sub(r"default: \((.*)\)", r"default: \1", " ".join(help_text.split()))


def pages():
    """Return each page's path and text. What stands above the mark is written by hand."""
    for write in (commands, settings, findings):
        path = Path(__file__).with_name(f"{write.__name__}.md")
        yield path, path.read_text().partition(MARK)[0] + MARK + "".join(write())


if __name__ == "__main__":
    for path, text in pages():
        path.write_text(text)
