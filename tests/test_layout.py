"""What tests share is in `tests/support`."""

import ast
import re

from tests.support.reference import ROOT


def imported_names(source):
    for node in ast.walk(ast.parse(source.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_nothing_imports_a_test_file_or_a_conftest():
    sources = [*ROOT.glob("tests/**/*.py"), *ROOT.glob("benchmarks/*.py")]
    imports = [(source, name) for source in sources for name in imported_names(source)]
    assert [each for each in imports if re.match(r"tests\b.*\.(test_|conftest)", each[1])] == []
