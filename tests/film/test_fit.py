from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from cstbridge import InputError
from cstbridge.core.constants import MU0, OERSTED
from cstbridge.film import (
    FieldMap,
    Film,
    FilmMagnetism,
    MapOptions,
    Stripline,
    fit_film,
    simulate_film,
)
from cstbridge.film.model import convergence
from tests.support.film import FILM, FREQUENCIES, LINE, PERMALLOY, SPACED, noise
from tests.support.outside import shared
from tests.support.vba import calls_in, history_blocks

COBALT_IRON = FilmMagnetism(1.9 / MU0, 0.005, 29.5e9, 4 * OERSTED)


@cache
def spaced():
    return simulate_film(SPACED, FILM, PERMALLOY, frequency=FREQUENCIES)


def measured(simulation, values=None, rms=3e-4, quantity="S21"):
    values = simulation.s21 if values is None else values
    return FieldMap.of(
        simulation.frequency, simulation.field, values + noise(values.shape, rms), quantity
    )


def fit(data, line=SPACED, film=FILM, **options):
    return fit_film(data, line, film, spacer_tolerance=0, **options)


def assert_recovers(result, truth):
    found = result.intrinsic.magnetism
    assert found.damping == pytest.approx(truth.damping, rel=0.025)
    assert found.magnetisation == pytest.approx(truth.magnetisation, rel=0.003)
    assert (
        abs(found.inhomogeneous - truth.inhomogeneous)
        < 4 * result.intrinsic.errors["inhomogeneous"]
    )
    assert not result.failed
    assert result.report().checks["model"].verdict == "pass"


def lorentzians(field, frequency, width=1500.0):
    """A field sweep with a plain line at each pair of field and frequency."""
    x = np.array(field)[:, None] + np.linspace(-10, 10, 81) * width
    values = 1 - 0.1j * width / (x - np.array(field)[:, None] + 1j * width)
    return FieldMap.of(np.array(frequency)[:, None], x, values + noise(x.shape, 3e-4))


def test_the_full_model_removes_the_fixtures_thirty_per_cent():
    sweeps = [
        simulate_film(
            LINE, FILM, PERMALLOY, frequency=f, field=(at - 300 * OERSTED, at + 300 * OERSTED)
        )
        for f, at in zip(FREQUENCIES, PERMALLOY.resonance_field(FREQUENCIES), strict=True)
    ]
    frequency, field, s21 = (
        np.array([getattr(s, key) for s in sweeps]) for key in ("frequency", "field", "s21")
    )
    apparent = fit_film(FieldMap.of(frequency, field, s21)).apparent.magnetism
    assert apparent.damping == pytest.approx(0.0105, rel=0.02)
    assert apparent.magnetisation == pytest.approx(10340 * OERSTED, rel=0.02)
    result = fit_film(FieldMap.of(frequency, field, s21 + noise(s21.shape, 1e-3)), LINE, FILM)
    assert_recovers(result, PERMALLOY)
    assert result.values()["spacer_sensitivity"]["alpha_change"] == pytest.approx(-0.22, abs=0.02)


def test_another_film_on_a_thick_strip_under_gain_and_drift():
    line, film = Stripline(300e-6, 250e-6, 10e-6, 17e-6), Film(30e-9, 4e-3, 3e6)
    simulation = simulate_film(line, film, COBALT_IRON, frequency=[8e9, 14e9, 22e9, 30e9])
    gain = np.array([0.5, 0.8j, -0.4, 0.3 - 0.3j])[:, None] * (1 + 0.02j * np.linspace(-1, 1, 151))
    result = fit(measured(simulation, simulation.s21 * gain.ravel(), 1e-4), line, film)
    assert_recovers(result, COBALT_IRON)
    assert result.intrinsic.magnetism.gyromagnetic == pytest.approx(29.5e9, rel=2e-3)


@pytest.mark.parametrize("kind", ["Z", "S11", "shorted", "magnitude", "conjugate"])
def test_each_kind_of_measurement(kind):
    s21, s11 = spaced().s21, spaced().s11
    data = {
        "Z": lambda: measured(spaced(), spaced().impedance * 7e-3, 0.02, "Z"),
        "S11": lambda: measured(spaced(), s11, 3e-5, "S11"),
        "shorted": lambda: measured(spaced(), s11 - s21**2 / (1 + s11), 1e-4, "S11"),
        "magnitude": lambda: replace(measured(spaced()), values=abs(measured(spaced()).values)),
        "conjugate": lambda: measured(spaced(), s21.conj()),
    }[kind]()
    result = fit(data, termination="short" if kind == "shorted" else None)
    assert_recovers(result, PERMALLOY)
    assert any("conjugate" in text for text in result.report().warnings) == (kind == "conjugate")


@pytest.mark.parametrize("reference", [None, 0.7 / MU0])
def test_frequency_sweeps_behind_a_rippling_cable(reference):
    fields = [*PERMALLOY.resonance_field(FREQUENCIES).tolist(), 0.7 / MU0]
    simulation = simulate_film(
        SPACED, FILM, PERMALLOY, field=fields, frequency=(3e9, 21e9), points=501
    )
    turn = np.exp(-2j * np.pi * simulation.frequency * 1e-9)
    data = measured(simulation, simulation.s21 * turn**2 * (1 + 0.1 * turn), 1e-4)
    result = fit(data, reference=reference)
    assert result.measurement.background.common == (reference is None)
    assert_recovers(result, PERMALLOY)


@pytest.mark.parametrize(("length", "verdict"), [(5e-3, "fail"), (7.25e-3, "warn")])
def test_a_wrong_length_is_noticed_and_the_right_one_named(length, verdict):
    check = fit(measured(spaced()), film=replace(FILM, length=length)).report().checks["model"]
    assert check.verdict == verdict
    assert check.figures["matching_length_m"] == pytest.approx(7e-3, rel=0.01)
    assert check.figures["alpha_at_matching_length"] == pytest.approx(0.008, rel=0.01)


def test_a_metal_that_is_taken_for_an_insulator_is_pointed_out():
    check = fit(measured(spaced()), film=replace(FILM, conductivity=0)).report().checks["model"]
    assert check.verdict != "pass"
    assert "give its --conductivity" in check.message


def test_a_model_that_has_not_converged_is_judged_by_its_effect_on_the_fit(monkeypatch):
    simulation = simulate_film(LINE, FILM, PERMALLOY, frequency=FREQUENCIES[:3], points=41)
    monkeypatch.setattr(convergence, "_MOST_ORDERS", 16)
    result = fit(measured(simulation, rms=1e-4), LINE)
    check = result.report().checks["convergence"]
    assert check.verdict == "warn"
    assert abs(result.intrinsic.magnetism.damping / 0.008 - 1) < check.figures["alpha_change"]
    off = replace(result.full, at_half_resolution=replace(PERMALLOY, damping=0.0085))
    assert replace(result, full=off).intrinsic is None


def test_an_absurd_geometry_gets_no_intrinsic_values():
    absurd = fit(measured(spaced()), Stripline(20e-6, spacer=2e-6), Film(500e-9, 7e-3))
    assert absurd.failed
    assert absurd.document()["intrinsic"] is None


def test_an_anisotropy_is_fitted_where_the_resonances_need_it():
    frequency = [2e9, 3e9, 4e9, 5e9, 6e9, 8e9]
    field = replace(PERMALLOY, anisotropy=20 * OERSTED).resonance_field(frequency)
    found = fit_film(lorentzians(field, frequency, 200.0), gyromagnetic=28e9).apparent.magnetism
    assert (found.magnetisation, found.anisotropy) == pytest.approx(
        (1 / MU0, 20 * OERSTED), rel=1e-3
    )


def test_a_film_that_is_magnetised_out_of_its_plane_gets_no_numbers():
    result = fit_film(lorentzians((1 + np.array(FREQUENCIES) / 28e9) / MU0, FREQUENCIES))
    assert result.failed
    assert result.document()["apparent"] is None
    assert len(result.resonances) == 4


def test_too_few_frequencies_are_refused_unless_gamma_is_given():
    data = lorentzians([1042.47 * OERSTED], [9.5e9])
    with pytest.raises(InputError, match=r"Too few frequencies.*1042\.\d Oe.*gyromagnetic=28"):
        fit_film(data)
    found = fit_film(data, gyromagnetic=28e9).document()
    assert found["apparent"]["ms_a_per_m"] == pytest.approx(1 / MU0, rel=1e-3)
    assert found["apparent"]["dh0_a_per_m"] is None
    assert any("upper bound" in text for text in found["warnings"])


def test_sweeps_without_a_resonance_are_refused():
    with pytest.raises(InputError, match="No resonance"):
        fit_film(measured(spaced(), np.ones(604)))


@pytest.mark.slow
def test_measured_permalloy():
    files = sorted(shared("data/fmr").glob("py1001_*G.csv"))
    found = fit_film(files, gyromagnetic=29.4e9).document()
    gigahertz = [each["frequency_hz"] / 1e9 for each in found["resonances"]]
    assert gigahertz == pytest.approx([0.997, 1.340, 1.876, 2.295, 2.641, 2.948], rel=0.02)
    assert found["apparent"]["ms_a_per_m"] * MU0 == pytest.approx(0.98, rel=0.05)
    free = fit_film(files, options=MapOptions(quantity="Z")).document()
    assert free["checks"]["ms_and_gamma"]["separable"] is False
    assert "gamma_hz_per_t" in free["apparent"]["held"]


@pytest.mark.slow
def test_measured_map_against_current():
    options = MapOptions(field_per_ampere=1 / 14 / MU0)
    result = fit_film(
        shared("data/fmr/film_map_positive_current.csv"), gyromagnetic=29.4e9, options=options
    )
    found = {round(each.field * MU0 * 14, 1): each.frequency / 1e9 for each in result.resonances}
    minima = {0.4: 4.8, 0.8: 6.9, 1.2: 8.7, 1.6: 10.4, 2.0: 11.6}
    assert {current: found[current] for current in minima} == pytest.approx(minima, rel=0.02)
    assert result.apparent.magnetism.magnetisation * MU0 == pytest.approx(0.97, rel=0.05)


def test_a_simulated_table_is_fitted_and_handed_to_cst(cli):
    Path("sweep.csv").write_text(spaced().files("demo")["table"].content, encoding="utf-8")
    command = (
        "film fit sweep.csv --strip-width 100um --spacer 33um --thickness 60nm --length 7mm "
        "--conductivity 4.5MS/m --bias 1042.47Oe --bias-axis y --json"
    )
    run = cli(*command.split())
    assert run.code == 0
    assert run.json["intrinsic"]["alpha"] == pytest.approx(0.008, rel=1e-4)
    assert run.json["spacer_sensitivity"]["alpha_change"] == pytest.approx(-0.11, abs=0.015)
    macro = Path(run.json["folder"], run.json["files"]["material_macro"]).read_text("ascii")
    calls = calls_in(*history_blocks(macro).values())
    written = {call.method: call.arguments[-1] for call in calls if call.arguments}
    expected = {
        "DispCoeff2Mu": 1e4,
        "DispCoeff3Mu": 54.29,
        "DispCoeff4MuY": 1042.47,
        "GyroMuFreq": 9.5,
        "Sigma": 4.5e6,
    }
    assert {key: float(written[key]) for key in expected} == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--spacer 5um", "--strip-width and --thickness and --length"),
        ("--reference 2T", "no sweep at"),
        ("--reference 2A", "--field-per-ampere"),
        ("--reference median", "frequency sweeps"),
        ("--reference absent.csv", "does not exist"),
        ("--band 30GHz:", "--band"),
        ("--band :10GHz", "Too few frequencies"),
        ("--sweep frequency", "a resonance needs"),
        ("--termination short", "no S21"),
        ("--quantity Y", "--quantity"),
        ("--bias 0", "--bias"),
    ],
)
def test_bad_options_are_refused(cli, arguments, cause):
    Path("sweep.csv").write_text(spaced().files("demo")["table"].content, encoding="utf-8")
    run = cli("film", "fit", "sweep.csv", *arguments.split())
    assert run.code == 2
    assert cause in run.err
