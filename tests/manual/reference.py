"""The page of commands, from the program's help. `python -m tests.manual.reference` writes it."""

import re
from collections import Counter
from pathlib import Path

from cstbridge.cli.app import COMMANDS
from cstbridge.cli.headings import SHARED
from tests.support.commands import all_commands

PAGE = Path(__file__).resolve().parents[2] / "docs" / "reference" / "commands.md"

INTRODUCTION = """# Commands

`cstbridge COMMAND --help` prints the same. [Units, ranges and exit codes](conventions.md) have
a page of their own. Options that several commands share are described once,
[at the end](#shared-options).
"""


def row(option):
    text = " ".join((option.help or "").split())
    default = option.default
    if option.required:
        text += " Required."
    elif default is not None and not option.is_flag and "[default" not in text:
        text += f" [default: {','.join(default) if isinstance(default, list) else default}]"
    text = re.sub(r"\[default: (.*)\]", r"Default: \1.", text)
    value = "" if option.is_flag else f" {option.metavar or 'N'}"
    cells = f"`{', '.join(option.opts)}{value}`", text
    return "| {} | {} |".format(*(cell.replace("|", "\\|") for cell in cells))


def table(rows):
    return ["| Option | Meaning |", "|-|-|", *rows, ""] if rows else []


def link(title):
    return f"[{title}](#{title.lower().replace(' ', '-')})"


def groups_of(command):
    """Under each heading, the row of each flag."""
    groups = command.option_groups().items()
    return {title: {option.opts[0]: row(option) for option in options} for title, options in groups}


def shared_groups(commands):
    """Under each shared heading, the most usual row of each flag that several commands have."""
    counts = Counter(
        (title, *entry)
        for command in commands.values()
        for title, rows in groups_of(command).items()
        for entry in rows.items()
    )
    usual = {(title, flag): text for (title, flag, text), n in counts.most_common()[::-1] if n > 1}
    return {
        title: {flag: usual[title, flag] for flag in flags.split() if (title, flag) in usual}
        for title, flags in SHARED.items()
    }


def section(name, command, shared, described):
    """`described` has the command under which each table was first written."""
    examples = [line.strip() for line in command.epilog.splitlines()[2:]]
    lines = [f"### {name}", "", command.help.strip(), "", "```sh", *examples, "```", ""]
    for each in command.params:
        if each.param_type_name == "argument":
            lines += [f"`{each.metavar or each.name.upper()}`: {each.help}", ""]
    own, links = [], []
    for title, rows in groups_of(command).items():
        common = [flag for flag, text in rows.items() if shared.get(title, {}).get(flag) == text]
        if common:
            only = ", ".join(f"`{flag}`" for flag in common)
            links.append(link(title) + f" ({only})" * (len(common) < len(shared[title])))
        rest = tuple(text for flag, text in rows.items() if flag not in common)
        if len(rest) > 1 and (first := described.setdefault((title, rest), name)) != name:
            links.append(f"{title} as for {link(first)}")
        elif rest:
            own += [f"| **{title}** | |", *rest]
    return [*lines, *table(own), *([f"Shared options: {'; '.join(links)}.", ""] if links else [])]


def page():
    commands = all_commands()
    shared, described, lines = shared_groups(commands), {}, [INTRODUCTION]
    for heading, families in COMMANDS.items():
        lines += [f"## {heading}", ""]
        for name, command in commands.items():
            if name.split()[0] in families.split():
                lines += section(name, command, shared, described)
    lines += ["## Shared options", ""]
    for title, rows in shared.items():
        lines += [f"### {title}", "", *table(rows.values())]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
