"""The manual's pages, and running what they show."""

import re
import shlex
from pathlib import Path

from cstbridge.cli import main
from tests.manual import own_files, servers

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def blocks(page, *kinds):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(kind, code) for kind, code in found if kind in kinds]


def run_lines(lines, running):
    """Run commands in the working folder. Servers stay up until the stack `running` closes."""
    for line in lines:
        # .ci/run tries the installation and the tests itself.
        line = re.sub(r"^python3 -m venv .* && \.venv/bin/", "", line)
        program, *words = shlex.split(line, comments=True) or [None]
        if program and "pytest" not in words:
            assert program == "cstbridge", line
            own_files.provide(words)
            if words := servers.start_for(words, running):
                assert main(words) == 0, line


def run_page(page, running):
    names = {}
    for kind, code in blocks(page, "sh", "python"):
        if kind == "python":
            exec(compile(code, page.name, "exec"), names)
        else:
            run_lines(code.replace("\\\n", " ").splitlines(), running)
