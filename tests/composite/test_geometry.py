"""What is refused before the work starts, what is warned of, and the random fillings."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from cstbridge.composite.model.endless import require_endless
from cstbridge.composite.model.filling import random_cell
from cstbridge.composite.model.geometry import Cell, Host, Slab, Wires
from cstbridge.composite.model.neighbours import neighbours
from cstbridge.composite.model.solver import Solver
from cstbridge.core.errors import InputError
from tests.composite.wires import DIAMETER, HOST, LENGTH, in_mm, strewn

SLAB = Slab(2e-3, 3.0)
CELL = Cell(SLAB, (12e-3, 6e-3))
ALONG_X = [-5, 0, 1, 5, 0, 1]


@pytest.mark.parametrize(
    ("rows", "space", "message"),
    [
        (
            [ALONG_X, [0, -5, 1.01, 0, 5, 1.01]],
            HOST,
            "rows 4 and 9 of w.csv overlap: .* 10 [uµ]m apart",
        ),
        ([ALONG_X, ALONG_X], HOST, "rows 4 and 9 of w.csv overlap:"),
        ([ALONG_X, [5, 0, 1, 9, 0, 1]], HOST, "rows 4 and 9 of w.csv overlap:"),
        (
            [ALONG_X, [8, 4, 1, 9, 7, 1]],
            CELL,
            "rows 4 and 9 of w.csv overlap across the cell's edge",
        ),
        ([[0, 0, 1, 13, 0, 1]], CELL, "row 4 of w.csv overlaps its own copy"),
        ([ALONG_X, [0, 2, 1, 5, 2, 2.1]], CELL, r"row 9 of w.csv passes through a face.* 2\.1 mm"),
        ([[0, 2, 0.005, 5, 2, 0.005]], CELL, "row 4 of w.csv passes through a face"),
        ([ALONG_X, [0, 2, 1, 0.05, 2, 1]], HOST, "row 9 of w.csv cannot be solved.* too thick"),
        ([ALONG_X, [0, 2, 1, 500, 2, 1]], HOST, "row 9 of w.csv is 26 wavelengths long"),
        ([ALONG_X, [0, 2, 1, 0, 2, 1]], HOST, "row 9 of w.csv has no length"),
        (
            [ALONG_X, [0, 2, 1, np.nan, 2, 1]],
            HOST,
            "row 9 of w.csv has a coordinate that is missing",
        ),
        ([[0, 0, 1e3, 9, 0, 1e3]], Host(3 - 3j), "nepers"),
        ([ALONG_X], Cell(SLAB, (12e-9, 6e-9)), "over the limit.* units"),
        ([ALONG_X], Cell(SLAB, (1e3, 1e3)), "GB of memory"),
    ],
)
def test_what_cannot_be_solved_is_refused_with_its_cause(rows, space, message):
    with pytest.raises(InputError, match=message):
        Solver(in_mm(*rows, source="w.csv", rows=[4, 9]), space, 9e9, 9e9)


def test_a_case_past_the_memory_is_refused_and_the_advice_works():
    with pytest.raises(InputError, match="keep them within a smaller space"):
        Solver(*strewn(3000, 0.1, z=(0, 2000), tilt=1), 9e9, 9e9)
    case = strewn(3000, 20, z=(0, 100), tilt=1)
    with pytest.raises(InputError, match="Try --solver auto"):
        Solver(*case, 9e9, 9e9, method="dense")
    assert Solver(*case, 9e9, 9e9).method == "fast"


def test_the_path_follows_the_size_and_the_spread():
    assert Solver(*strewn(30), 9e9, 9e9).method == "dense"
    assert Solver(*strewn(500), 9e9, 9e9).method == "fast"
    assert Solver(*strewn(500, 1e-3), 9e9, 9e9).method == "dense"


def test_wires_that_just_touch_are_solved_with_a_warning_if_parallel():
    crossing = in_mm(ALONG_X, [0, -5, 1.0191, 0, 5, 1.0191])
    assert Solver(crossing, HOST, 9e9, 9e9).warnings == []
    (warning,) = Solver(in_mm(ALONG_X, [-5, 0.0191, 1, 5, 0.0191, 1]), HOST, 9e9, 9e9).warnings
    assert "proximity effect" in warning


def test_a_crowd_gets_more_terms_or_else_a_warning():
    small, large = (Solver(*strewn(count, 15), 9e9, 9e9) for count in (200, 2500))
    assert small.terms > 12
    assert not any("single wire" in each for each in small.warnings)
    assert any("single wire" in each for each in large.warnings)


def test_neighbours_are_those_of_a_search_point_by_point():
    wires, cell = strewn(12, 12, z=(5, 7), tilt=0.5, lengths=(2, 16), slab=Slab(12e-3))
    links, points = neighbours(wires, cell, 2e-3), wires.points(np.linspace(-1, 1, 60))
    gaps = []
    for shift in np.ndindex(7, 7):
        moved = points + np.append(np.subtract(shift, 3) * cell.size, 0)
        apart = cdist(points.reshape(-1, 3), moved.reshape(-1, 3)).reshape(12, 60, 12, 60)
        gaps += list(apart.min(axis=(1, 3))[np.triu_indices(12, shift == (3, 3))])
    assert np.sort(links.gap) == pytest.approx(np.sort(gaps)[: len(links.gap)], abs=1e-4)
    assert np.sort(gaps)[len(links.gap)] > 2e-3


@pytest.mark.parametrize("orientation", ["aligned", "planar"])
def test_a_random_cell_is_seeded_and_keeps_its_fraction_cover_and_gaps(orientation):
    def draw(seed, index):
        return random_cell(SLAB, LENGTH, DIAMETER, 2e-4, orientation, 0.8e-3, seed, index, 200)

    wires, cell = draw(1, 0)
    metal = np.pi * wires.radius**2 * wires.lengths.sum()
    assert metal / (cell.area * SLAB.thickness) == pytest.approx(2e-4)
    assert abs(wires.ends[..., 2] - 1e-3).max() <= 0.2e-3
    assert neighbours(wires, cell, 1e-3).gap.min() >= DIAMETER
    assert np.mean(wires.tangents[:, 0] ** 2) == pytest.approx(
        1 if orientation == "aligned" else 0.5
    )
    assert np.array_equal(draw(1, 0)[0].ends, wires.ends)
    assert cell not in (draw(1, 1)[1], draw(2, 0)[1])


@pytest.mark.parametrize(
    ("fraction", "cover", "message"),
    [(1e-5, 1.1e-3, "Lower --cover"), (4e-4, 1e-3, "no room to place")],
)
def test_a_filling_without_room_is_refused(fraction, cover, message):
    with pytest.raises(InputError, match=message):
        random_cell(SLAB, LENGTH, DIAMETER, fraction, "planar", cover, 0, 0, 100)


def test_endless_wires_that_overlap_or_leave_the_slab_are_refused():
    with pytest.raises(InputError, match="overlap"):
        require_endless(SLAB, 1e-5, DIAMETER, 9e9)
    with pytest.raises(InputError, match="through the faces"):
        require_endless(Slab(1e-5), 5e-3, DIAMETER, 9e9)
    with pytest.raises(InputError, match="has gain"):
        Slab(1e-3, 3 + 0.1j)
    with pytest.raises(InputError, match="at least one wire"):
        Wires([], DIAMETER)
