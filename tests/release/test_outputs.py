import pytest

from tests.release.outputs import SESSIONS, contents, lost, outputs, pinned
from tests.support.commands import all_commands


@pytest.mark.parametrize("session", SESSIONS)
def test_no_released_key_file_or_column_is_lost(session, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command, found in outputs(session).items():
        assert lost(pinned()[command], found) == [], command


def test_every_command_is_run():
    run = [command for session in SESSIONS.values() for command in session]
    assert set(pinned()) == set(run)
    missing = {name for name in all_commands() if not any(c.startswith(f"{name} ") for c in run)}
    missing -= {"gui"}  # It runs until it is stopped, and its zips are those of other commands.
    assert not missing, "Add the command to SESSIONS, and run python -m tests.release.outputs"


def test_keys_in_lists_and_the_places_of_columns_are_seen(tmp_path):
    (tmp_path / "z.csv").write_text("# a comment\nf,Z\n1,2\n")
    document = {"rows": [{"a": 1}, {"b": {"c": 2}}], "files": {"table": "z.csv"}}
    assert contents({**document, "folder": tmp_path}) >= {
        "key rows[].a",
        "key rows[].b.c",
        "role table: z.csv",
        "file z.csv column 2: Z",
    }


def test_a_removal_is_told_from_an_addition_and_from_an_empty_list():
    pins = contents({"a": 1, "terms": [{"b": 2}]})
    assert lost(pins, contents({"a": 1, "new": 3, "terms": []})) == []
    assert lost(pins, contents({"a": 1, "terms": [{"c": 2}]})) == ["key terms[].b"]
