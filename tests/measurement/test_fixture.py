import itertools

import numpy as np
import pytest

from cstbridge import Corrections, InputError, Standards, solve_fixture
from cstbridge.measurement.measure import measure
from tests.support import cell
from tests.support.numbers import noise
from tests.support.outside import shared

F = np.linspace(1e7, 15e9, 301)
FLAGS = ("--short", "--open", "--load")


def sweeps(half, frequency=F, ends=(-1, 1, 0)):
    return [(frequency, cell.reflection(half, end)) for end in ends]


def options(files):
    return itertools.chain(*zip(FLAGS, files, strict=True))


@pytest.fixture
def half():
    return cell.random_half(np.random.default_rng(0), F)


@pytest.fixture
def files(tmp_path, half):
    return [cell.save(tmp_path / f"{n}.s1p", *s) for n, s in zip("sol", sweeps(half), strict=True)]


@pytest.mark.parametrize(
    ("names", "port"),
    [
        ([f"MS11{each}.csv" for each in "SOL"], 1),
        *(([f"DogBonePCB_{each}.s2p" for each in ("SHORT", "OPEN", "LOAD")], n) for n in (1, 2)),
    ],
)
def test_the_authors_fixtures_come_back(names, port):
    found = solve_fixture(*(shared(f"data/wire/fixture/{name}") for name in names), port=port)
    _, theirs = cell.load_two_port(shared(f"data/wire/fixture/Probe_{port}.S2P"))
    assert abs(found.s - theirs).max() < 1e-6
    assert any(band.low < 18.7e9 < band.high for band in found.not_passive)
    assert not any(band.low < 6e9 for band in found.not_passive + found.ill_conditioned)


@pytest.mark.parametrize("start", [2e9, 5e9, 6.5e9, 9e9, 12e9])
def test_a_measured_sweep_that_starts_high_keeps_its_sign(start):
    tables = [cell.load_table(shared(f"data/wire/fixture/MS11{each}.csv")) for each in "SOL"]
    frequency, theirs = cell.load_two_port(shared("data/wire/fixture/Probe_1.S2P"))
    found = solve_fixture(*tables, band=(start, None))
    assert abs(found.s - theirs[frequency >= start]).max() < 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_noisy_sweeps_far_from_dc_have_no_sign_jumps(seed):
    rng = np.random.default_rng(seed)
    frequency = np.linspace(rng.uniform(3e9, 12e9), 20e9, 10_000)
    half = cell.random_half(rng, frequency)
    noisy = [(f, m + noise(rng, m.shape, 0.02)) for f, m in sweeps(half, frequency)]
    assert abs(solve_fixture(*noisy).s - cell.scattering(half))[:, 1, 0].max() < 0.15


def test_a_logarithmic_sweep_and_a_row_at_dc():
    frequency = np.concatenate([[0], np.geomspace(1e3, 20e9, 200)])
    half = cell.random_half(np.random.default_rng(1), frequency)
    assert abs(solve_fixture(*sweeps(half, frequency)).s - cell.scattering(half)).max() < 1e-12


@pytest.mark.parametrize("kind", ["ideal", "parasitics", "files"])
def test_a_part_between_two_unequal_fixtures_comes_back(tmp_path, kind):
    rng, s = np.random.default_rng(5), 2j * np.pi * F
    ends = cell.gamma(s * 3e-11), cell.gamma(1 / (s * 4e-14)), cell.gamma(48 + s * 1e-10)
    standards = Standards(
        short_inductance=3e-11, open_capacitance=4e-14, load_resistance=48, load_inductance=1e-10
    )
    if kind == "ideal":
        ends, standards = (-1, 1, 0), None
    elif kind == "files":
        short, open_, load = ((F, end) for end in ends)
        standards = Standards(short_model=short, open_model=open_, load_model=load)
    halves = [cell.random_half(rng, F) for _ in range(2)]
    left, right = (solve_fixture(*sweeps(half, F, ends), standards) for half in halves)
    whole = halves[0] @ cell.series(cell.wire_z(F)) @ cell.flipped(halves[1])
    file = cell.save(tmp_path / "wire.s2p", F, cell.scattering(whole))
    found = measure(file, corrections=Corrections(left=left, right=right)).spectrum
    assert abs(found.values / cell.wire_z(F) - 1).max() < 1e-9


@pytest.mark.parametrize("order", list(itertools.permutations(range(3)))[1:])
def test_swapped_standards_are_refused_with_the_right_order(cli, files, tmp_path, order):
    run = cli("fixture", *options([files[n] for n in order]), "--out", "left.s2p")
    assert run.code == 2
    assert "swapped" in run.err
    assert "--short s.s1p --open o.s1p --load l.s1p" in run.err
    assert not (tmp_path / "left.s2p").exists()


def test_one_standard_measured_twice_is_refused(half):
    short, _, load = sweeps(half)
    again = F, short[1] + noise(np.random.default_rng(0), F.shape, 1e-3)
    with pytest.raises(InputError, match=r"short and the open .* given twice"):
        solve_fixture(short, again, load)


def test_a_lossy_band_is_named_as_ill_conditioned(half):
    found = solve_fixture(*sweeps(half @ cell.line(2.0 * (F > 12e9), 50)))
    assert found.ill_conditioned == (pytest.approx((12e9, 15e9), rel=0.01),)
    assert not found.not_passive
    assert "ill-conditioned at 12" in found.report().warnings[0]


def test_the_command_writes_touchstone_and_replaces_only_its_own(
    cli, files, half, tmp_path, pictures
):
    run = cli("fixture", *options(files), "--out", "left.s2p", "--json")
    assert (run.code, run.json["warnings"]) == (0, [])
    assert abs(cell.load_two_port(tmp_path / "left.s2p")[1] - cell.scattering(half)).max() < 1e-12
    assert (tmp_path / run.json["files"]["plot"]).read_bytes().startswith(b"\x89PNG")
    again = cli("fixture", *options(files), "--out", "left.s2p", "--open-capacitance", "5fF")
    assert again.code == 0
    assert "5 fF" in (tmp_path / "left.s2p").read_text()

    (tmp_path / "mine.s2p").write_text("mine")
    assert "--overwrite" in cli("fixture", *options(files), "--out", "mine.s2p").err
    assert (tmp_path / "mine.s2p").read_text() == "mine"
    assert not (tmp_path / "mine.png").exists()


def test_an_edited_touchstone_file_or_picture_is_kept(cli, files, tmp_path):
    def kept(*more):
        return cli("fixture", *options(files), "--out", "left.s2p", *more, "--json").json.get(
            "edited"
        )

    table = tmp_path / "left.s2p"
    assert [kept(), kept("--open-capacitance", "5fF")] == [None, None]
    table.write_bytes(edited := table.read_bytes() + b"! Cable 3\n")
    assert kept() == {"left.s2p": "left_edited.s2p"}
    assert (tmp_path / "left_edited.s2p").read_bytes() == edited
    (tmp_path / "left.png").write_text("with arrows")
    assert kept("--overwrite") == {"left.png": "left_edited.png"}

    # As version 0.1.0 wrote it, with no checksum.
    lines = table.read_bytes().splitlines(keepends=True)
    table.write_bytes(older := b"".join(line for line in lines if b"SHA-256" not in line))
    assert kept() is None
    table.write_bytes(older + b"! Cable 3\n")
    assert kept() == {"left.s2p": "left_edited_2.s2p"}


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (("--port", "3"), "1 or 2"),
        (("--out", "left.s1p"), "must end in .s2p"),
        (("--band", "20GHz:"), "No point"),
        (("--short-inductance", "20"), "no unit"),
        (("--load-resistance", "0"), "above zero"),
        (("--open-model", "o.s1p", "--open-capacitance", "5fF"), "not both"),
    ],
)
def test_bad_options_name_their_cause(cli, files, more, cause):
    run = cli("fixture", *options(files), *more)
    assert run.code == 2
    assert cause in run.err
