"""Help in groups, by task. typer groups only with rich, which would double the time of --help."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

from typer.core import TyperCommand, TyperGroup

Headings = Mapping[str, str]
"""Each heading with its flags or commands, in the order of the help and with spaces between."""

SHARED: Headings = {
    "Sample": "--diameter --length --width --thickness",
    "Frequency range": "--band --exclude",
    "De-embedding": "--cell --left --right --fixture --delay --line-reference",
    "Pole fit": "--order --weight",
    "Solver files": "--target --templates --ignore-checks",
    "Output": "--out --name --open --open-report --figures --json --overwrite",
    "Type of data": "--quantity --shunt --conjugate",
    "File layout": "--trace --sheet --columns --form --frequency-unit --z0 --phase",
    "Tolerances": "--diameter-tolerance --length-tolerance --delay-tolerance",
    "Dipole check": "--dipole-length --dipole-frequency",
    "Parallel runs": "--jobs --scheduler",
}
"""They follow a command's own headings, and take the options that those leave."""

OTHER = "Other options"

Row = tuple[str, str]


def grouped(names: Iterable[str], *tables: Headings) -> dict[str, list[str]]:
    """The names under the first heading that lists each. The rest are under `OTHER`."""
    left, groups = list(names), dict[str, list[str]]()
    for table in tables:
        for heading, members in table.items():
            for name in filter(left.__contains__, members.split()):
                left.remove(name)
                groups.setdefault(heading, []).append(name)
    return groups | ({OTHER: left} if left else {})


def _write(formatter: Any, sections: Mapping[str, Sequence[Row]]) -> None:
    """With one width of the first column, so that the texts line up across the sections."""
    terms = [term for rows in sections.values() for term, _ in rows]
    width = max(len(term) for term in terms if len(term) <= 28)
    for heading, rows in sections.items():
        with formatter.section(heading):
            formatter.write_dl([(term.ljust(width), text) for term, text in rows], col_max=width)


class GroupedCommand(TyperCommand):
    """A command whose options stand under its own `headings`, and then under the shared ones."""

    headings: ClassVar[Headings] = {}

    def option_groups(self) -> dict[str, list[Any]]:
        """The options under each heading."""
        options = {each.opts[0]: each for each in self.params if each.param_type_name == "option"}
        groups = grouped(options, self.headings, SHARED)
        return {heading: [options[flag] for flag in flags] for heading, flags in groups.items()}

    def format_options(self, ctx: Any, formatter: Any) -> None:
        arguments = [each for each in self.params if each.param_type_name == "argument"]
        groups = {"Arguments": arguments, **self.option_groups()}
        groups[OTHER] = [*groups.get(OTHER, ()), self.get_help_option(ctx)]
        rows = {title: [each.get_help_record(ctx) for each in of] for title, of in groups.items()}
        sections = {title: [*filter(None, of)] for title, of in rows.items() if of}
        if arguments:  # typer adds the type in Python, as in INPUT <list[Path]>.
            sections["Arguments"] = [(a.split(" <")[0], text) for a, text in sections["Arguments"]]
        _write(formatter, sections)


class GroupedCommands(TyperGroup):
    """The program, whose commands stand under its `headings`."""

    headings: ClassVar[Headings] = {}

    def list_commands(self, ctx: Any) -> list[str]:
        return [name for names in grouped(self.commands, self.headings).values() for name in names]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections = {
            heading: [(name, self.commands[name].get_short_help_str()) for name in names]
            for heading, names in grouped(self.commands, self.headings).items()
        }
        options = filter(None, (each.get_help_record(ctx) for each in self.get_params(ctx)))
        _write(formatter, {**sections, "Options": [*options]})
