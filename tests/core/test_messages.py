import copy
import pickle

import numpy as np
import pytest

from cstbridge import Corrections, ExportOptions, InputError, Wire, convert, export
from cstbridge.core.arguments import with_arguments
from cstbridge.core.notes import Note, code_of
from cstbridge.handoff.tables import json_text

WIRE = Wire(20e-6, 0.02)
FREQUENCY = np.linspace(1e8, 1e9, 20)
DATA = (FREQUENCY, 10 + 1e-8j * FREQUENCY)
NOTE = Note("active", "It gains.", {"delay": "Give --delay auto.", "band": "Narrow --band."})


def test_a_note_is_its_text_and_keeps_its_parts_in_another_process():
    assert NOTE == "It gains. Give --delay auto. Narrow --band."
    assert json_text({"note": NOTE}) == json_text({"note": str(NOTE)})
    for other in (pickle.loads(pickle.dumps(NOTE)), copy.deepcopy(NOTE)):
        assert (other, code_of(other), other.advice) == (NOTE, "active", NOTE.advice)
    assert code_of("It gains.") is None


def test_advice_on_an_option_that_a_command_lacks_gives_way():
    instead = {"leads": "Check --leads."}
    assert NOTE.without({"delay"}, instead) == "It gains. Narrow --band. Check --leads."
    assert NOTE.without({"phase"}, instead) is NOTE


def test_one_fault_names_the_flag_on_the_command_line_and_the_argument_in_python(cli):
    cli("example", "--out", ".", "--name", "first")
    run = cli(
        "export", "synthetic_wire.csv", "--diameter", "20um", "--length", "2cm", "--order", 99
    )
    assert "--order must be" in run.err
    with pytest.raises(InputError, match=r"^`order` must be"):
        export("synthetic_wire.csv", WIRE, options=ExportOptions(order=99))


def test_a_method_of_a_result_names_its_own_arguments(tmp_path):
    convert(DATA, WIRE).save(tmp_path, "one")
    with pytest.raises(InputError, match="`overwrite=True`"):
        convert((FREQUENCY, 2 * DATA[1]), WIRE).save(tmp_path, "one")


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("Widen --band or --trace.", "Widen `band` or `trace`."),
        ("Give --delay 74.38ps.", "Give `delay=7.438e-11`."),
        ("Try --band :1.5GHz, then", "Try `band=(None, 1500000000)`, then"),
        ("Remove it (--delay auto).", 'Remove it (`delay="auto"`).'),
        ("Give --conjugate too", "Give `conjugate=True` too"),
        ("--target is wrong", "`targets` is wrong"),
        ("a--band.csv, b/--band and '--band' are text", None),
        ("--json has no argument", None),
    ],
)
def test_flags_and_their_values_are_spelt_as_python_takes_them(written, read):
    with pytest.raises(InputError) as caught:
        export(DATA, WIRE, corrections=Corrections(band=(5e9, 6e9)))
    assert with_arguments(written, caught.tb) == (read or written)


def test_an_option_wins_over_a_field_of_the_data_with_its_name():
    with pytest.raises(InputError) as raised:
        convert(([1e6, 2e6, 3e6], [0.5, 0.4j, 0.3]), WIRE)
    assert "`quantity" in str(raised.value)
    assert "Spectrum" not in str(raised.value)
