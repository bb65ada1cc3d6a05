"""The help is grouped by task, and is written in full phrases."""

import re

import pytest

from cstbridge.cli.app import COMMANDS
from cstbridge.cli.headings import OTHER
from tests.support.commands import all_commands, options_of

ALL = all_commands()


@pytest.mark.parametrize("name", ALL)
def test_every_option_stands_under_a_heading(name):
    command = ALL[name]
    groups, flags = command.option_groups(), [f for o in options_of(command) for f in o.opts]
    assert not [option.opts for option in groups.get(OTHER, [])], "Give add_command `headings`."
    assert set(" ".join(command.headings.values()).split()) <= set(flags)
    assert max(map(len, groups.values())) <= 10
    assert len(flags) == len(set(flags))


@pytest.mark.parametrize("name", ALL)
def test_every_text_is_a_full_phrase(name):
    texts = [re.sub(r"\s*\[default: .*", "", each.help or "") for each in ALL[name].params]
    clipped = re.compile(r"^(Of|In|As|For|Where|Plus) |, as (in )?[\d:]|^\S+( \S+)?$|[^.]$|^$")
    assert not [text for text in texts if clipped.search(text)]


def test_the_help_shows_the_groups_with_the_common_options_first(cli):
    def headings(*words):
        return re.findall(r"^(\S[^:\n]*):$", cli(*words, "--help").out, re.MULTILINE)

    assert headings() == [*COMMANDS, "Options"]
    assert cli("--help").out.strip() == cli().err.strip()  # The quick list is the whole one.
    assert headings("export")[:4] == ["Arguments", "Sample", "Frequency range", "De-embedding"]
    text = cli("export", "--help").out
    assert all(f"\n  {option.opts[0]}" in text for option in options_of(ALL["export"]))
