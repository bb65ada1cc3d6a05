"""A result gives the command that makes it again, and a saved model its arguments."""

import html
import json
import re
import shlex
import shutil
import subprocess
from dataclasses import fields
from pathlib import Path, PureWindowsPath

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cstbridge
from cstbridge import Corrections, ExportOptions, ReadOptions, Ribbon, load_arguments
from cstbridge.core.command import FILES, Command, quoted, running, typed_command
from cstbridge.core.units import FREQUENCY, LENGTH, exact_text, parse_quantity
from tests.support.commands import all_commands, options_of

FREQUENCIES = np.geomspace(1e6, 1e10, 40)
IMPEDANCE = 5 + 1 / (1 / 80 + 1 / (2j * np.pi * FREQUENCIES * 2e-8))


@pytest.fixture
def table(tmp_path):
    file = tmp_path / "private folder" / "my wire.csv"
    file.parent.mkdir()
    np.savetxt(file, np.c_[FREQUENCIES / 1e6, IMPEDANCE.real, IMPEDANCE.imag], delimiter=",")
    return file


def in_report(folder):
    page = Path(folder, "report.html").read_text(encoding="utf-8")
    return html.unescape(re.sub("<[^>]*>", "", re.search("<code>(.*)</code>", page)[1]))


def assert_round_trip(cli, function, result, folder):
    saved = result.save("python")
    again = cli(*shlex.split(result.command)[1:], "--json").json
    assert Path(again["folder"], "model.json").read_bytes() == (
        (saved.folder / "model.json").read_bytes()
    )
    repeated = function(**load_arguments(saved.folder, folder))
    assert (repeated.document(), repeated.command) == (result.document(), result.command)
    return saved


def test_an_export_is_made_again_to_the_last_digit(cli, table):
    result = cstbridge.export(
        table,
        Ribbon(1e-3 / 3, 19.1e-6, 0.02),
        reading=ReadOptions(frequency_unit="MHz", columns="1,2,3"),
        corrections=Corrections(band=(None, 2e10 / 3), exclude=[(1e7, 2e7), (1e8, 2e8)]),
        options=ExportOptions(order=1, targets=["hfss", "spice"], dipole_length=0.03),
    )
    saved = assert_round_trip(cli, cstbridge.export, result, table.parent)
    assert in_report(saved.folder).startswith(
        'cstbridge export "my wire.csv" --width 0.0003333333333333333m --thickness 19.1um '
        "--length 20mm --band :6666666666.666667Hz --exclude 10MHz:20MHz --exclude 100MHz:200MHz"
    )
    assert not any(b"private folder" in file.read_bytes() for file in saved.folder.iterdir())


def test_so_is_a_part(cli, table):
    result = cstbridge.fit(table, reading=ReadOptions(frequency_unit="MHz"), order=1)
    assert_round_trip(cli, cstbridge.fit, result, table.parent)


def test_so_is_a_bulk_material_and_any_other_report_gives_what_was_typed(cli, tmp_path):
    typed = "bulk simulate --holder 50mm --points 21 --noise 1e-3 --name demo"
    assert cli(*typed.split(), f"--out={tmp_path / 'made'}").code == 0
    assert in_report("made/demo") == f"cstbridge {typed} --out made"

    extract = cstbridge.bulk.extract_material
    result = extract("made/demo/sample.s2p", 2e-3, holder=0.05, band=(3e9, None), targets="cst")
    saved = assert_round_trip(cli, extract, result, "made/demo")
    assert in_report(saved.folder) == (
        "cstbridge bulk extract made/demo/sample.s2p --thickness 2mm --holder 50mm --band 3GHz: "
        "--target cst"
    )


def test_data_in_memory_have_no_command():
    with running(["gui"]):
        assert cstbridge.fit((FREQUENCIES, IMPEDANCE), order=1).command == ""


def test_every_option_of_an_export_can_be_written():
    flags = {option.opts[0]: option for option in options_of(all_commands()["export"])}
    for kind in (Corrections, ExportOptions, ReadOptions, Ribbon):
        for field in fields(kind):
            kind_of = str(field.type)
            value = [(1.0, 2.0)] if field.name == "exclude" else 1.0 if "float" in kind_of else "a"
            value = "a" if "Path" in kind_of or "Readable" in kind_of else value
            _, _, flag, text = Command.of("export", "a", {field.name: value}).words
            assert flag in flags
            assert text != "1.0", f"{flag} is written without its unit"


def test_a_model_that_was_typed_in_has_no_arguments(tmp_path):
    content = {"format": "cstbridge-model", "version": 1, "model": {"zeta_inf": 1}}
    (tmp_path / "model.json").write_text(json.dumps(content))
    with pytest.raises(cstbridge.InputError, match="does not record the options"):
        load_arguments(tmp_path)


def arguments_of_a_foreign_model(tmp_path, file="wire.csv", **options):
    content = {"format": "cstbridge-model", "version": 1, "model": {"zeta_inf": 1}}
    content["source"] = {"file": file, "options": options}
    (tmp_path / "model.json").write_text(json.dumps(content))
    (tmp_path / "mine" / "theirs").mkdir(parents=True)
    return load_arguments(tmp_path, tmp_path / "mine")


def test_a_models_files_are_taken_from_the_folder_that_is_given(tmp_path):
    elsewhere = str(tmp_path / "theirs")
    found = arguments_of_a_foreign_model(
        tmp_path, "../wire.csv", templates=elsewhere, left="../../left.s2p", data=elsewhere
    )
    assert found["data"] == tmp_path / "mine" / "wire.csv"
    assert found["options"].templates == tmp_path / "mine" / "theirs"
    assert found["corrections"].left == tmp_path / "mine" / "left.s2p"


@pytest.mark.parametrize("option", ["file", *FILES])
def test_a_model_cannot_name_the_folder_above(tmp_path, option):
    with pytest.raises(cstbridge.InputError, match="lies outside"):
        arguments_of_a_foreign_model(tmp_path, **{option: "theirs/.."})


@given(st.floats(-1e30, 1e30), st.sampled_from([FREQUENCY, LENGTH]))
def test_a_value_is_written_with_every_digit(value, dimension):
    assert parse_quantity(exact_text(value, dimension), dimension) == value


@pytest.mark.parametrize(
    ("word", "text"),
    [
        (":15GHz", ":15GHz"),
        ("cst,hfss", '"cst,hfss"'),
        ("-0.5Oe", '"-0.5Oe"'),
        ("it's (1)", '"it\'s (1)"'),
        ("$HOME", "'$HOME'"),
        (PureWindowsPath(r"C:\my data\a.csv"), '"C:/my data/a.csv"'),
        (Path("-a.csv"), "./-a.csv"),
    ],
)
def test_quoting(word, text):
    assert quoted(word) == text


@pytest.mark.skipif(not shutil.which("sh"), reason="needs sh")
def test_sh_reads_every_word_back():
    words = ["a b", "*", "~", "#", "", "a'b$c", 'a"b', "`a`", "a\\", "a\\\\b", "a\\b", "a;b&c", "é"]
    line = " ".join(map(quoted, words))
    run = subprocess.run(["sh"], input=f"printf '%s\\n' {line}".encode(), capture_output=True)
    assert run.stdout.decode().splitlines() == words


def test_only_paths_are_shortened(tmp_path):
    with running(["read", str(tmp_path / "a.csv"), "--phase", "../b.csv", "--trace", "/dev1/z"]):
        assert typed_command().for_report() == "cstbridge read a.csv --phase b.csv --trace /dev1/z"
