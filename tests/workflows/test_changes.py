"""Questions and advice carry the changes of options that answer them, and those work."""

import pickle
from pathlib import Path

import numpy as np
import pytest

from cstbridge import Corrections, InputError, ReadOptions
from cstbridge.core.notes import Note, changes_of, offering
from cstbridge.core.source import Loaded
from cstbridge.measurement.measure import measure

STEPS = np.linspace(1, 10, 20)


def table(header, *columns):
    rows = [",".join(map(str, row)) for row in zip(*columns, strict=True)]
    return Loaded.of("\n".join([*filter(None, [header]), *rows]).encode(), Path("sweep.csv"))


@pytest.mark.parametrize(
    ("file", "answer"),
    [
        (table("", 1e9 * STEPS, 0.9 - STEPS / 20, -STEPS / 30), {"quantity": "s21"}),
        (table("f,Re Z,Im Z", STEPS / 3, 50 + STEPS, STEPS), {"frequency_unit": "GHz"}),
        (table("f [GHz],|Z|,phase [deg]", STEPS, STEPS - 5, STEPS), {"form": "db"}),
    ],
)
def test_a_question_of_the_reader_offers_an_answer_that_settles_it(file, answer):
    with pytest.raises(InputError) as asked:
        measure(file)
    assert answer in asked.value.changes
    reading = {name: value for name, value in answer.items() if name != "quantity"}
    corrections = Corrections(quantity=answer.get("quantity"))
    assert len(measure(file, ReadOptions(**reading), corrections).spectrum) == len(STEPS)


def test_changes_survive_a_worker_and_go_with_their_advice():
    note = offering(Note("code", "Found.", {"cell": "Fit the cell."}), [{"cell": "auto"}])
    assert changes_of(pickle.loads(pickle.dumps(note))) == ({"cell": "auto"},)
    assert changes_of(note.without(["cell"], {})) == ()


def test_bytes_keep_the_limits_of_a_file():
    assert Loaded.of(b"1,2,3", Path("wire.csv")).source.stem == "wire"
    with pytest.raises(InputError, match=r"wire\.csv"):
        Loaded.of(b" \n", Path("wire.csv"))
