import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from cstbridge import InputError, load_model
from cstbridge.core.checks import Check
from cstbridge.core.constants import OERSTED
from cstbridge.strip import extract_steel_series
from cstbridge.strip.inputs.series import read_series
from tests.support.numbers import complexes
from tests.support.strip import BIASED, ROWS_OF_A_SERIES, STRIP, biased_series, write_series


def test_a_series_comes_back_and_becomes_one_library(cli, tmp_path):
    manifest = write_series(tmp_path / "lines")
    run = cli("strip", "extract", manifest, *BIASED[0].options(), "--order", 5, "--json")
    found, folder, benches = run.json, Path(run.json["folder"]), list(BIASED.values())
    assert run.code == 0
    assert found["field_a_per_m"] == pytest.approx(OERSTED * np.array([*BIASED]))
    assert found["mu_s"] == pytest.approx([each.law[0] for each in benches], rel=0.02)
    assert found["fa_hz"] == pytest.approx([each.law[1] for each in benches], rel=0.02)
    for bench, mu, material in zip(benches, found["mu"], found["materials"], strict=True):
        assert complexes(mu) == pytest.approx(bench.mu(np.array(found["at_hz"])), rel=0.02)
        model = load_model(folder / f"{material['name']}_model.json").model
        assert model(ROWS_OF_A_SERIES) == pytest.approx(bench.zeta(ROWS_OF_A_SERIES), rel=0.02)
    assert not any("copper" in warning for warning in found["warnings"])

    names = re.findall(r'\.Name ""(\w+)', (folder / found["files"]["library_macro"]).read_text())
    assert names == ["steel_0Oe", "steel_50Oe", "steel_200Oe"]
    assert len((folder / "mu.csv").read_text().splitlines()) == 1 + 3 * len(ROWS_OF_A_SERIES)
    assert json.loads((folder / "result.json").read_text())["mu_s"] == found["mu_s"]


def test_the_copper_sweep_of_another_field_gives_a_wrong_mu_and_a_warning(tmp_path):
    write_series(tmp_path)
    manifest = tmp_path / "one.csv"
    manifest.write_text("file;H (Oe)\n200/steel.s2p;200\n200/steel.s2p;201\n")
    copper = tmp_path / "0" / "copper.s2p"
    result = extract_steel_series(
        manifest, STRIP, 2.3e6, reference=copper, geometry_factor=0.8, order=3
    )
    measured = result.steels[0]
    assert np.median(abs(measured.mu / BIASED[200].mu(measured.frequency) - 1)) > 0.1
    assert "Measure the copper line at each field" in result.warnings[0]


def test_a_field_that_fails_its_checks_stays_out_of_the_library():
    good = biased_series()
    export = good.steels[1].export
    checks = {**export.checks, "reference_line": Check("fail", "No line.")}
    export = replace(export, verdicts=replace(export.verdicts, checks=checks))
    steels = [good.steels[0], replace(good.steels[1], export=export), good.steels[2]]
    result = replace(good, steels=steels)
    assert result.failed
    assert result.checks["reference_line"].message == "At 50 Oe: No line."
    assert np.isnan(result.mu_s).tolist() == np.isnan(result.mu[:, 0]).tolist() == [0, 1, 0]
    macro = result.files("s")["library_macro"].data
    assert b"steel_200Oe" in macro
    assert b"steel_50Oe" not in macro


def test_fields_come_from_names_and_a_misplaced_reference_is_pointed_out(tmp_path):
    manifest = tmp_path / "m.csv"
    manifest.write_text("file,copper\nfe_0Oe.s2p,cu_0Oe.s2p\nfe_5Oe.s2p,cu_9Oe.s2p\n")
    series = read_series(manifest, None)
    assert [pair.field for pair in series.pairs] == pytest.approx([0, 5 * OERSTED])
    assert series.pairs[1].reference == tmp_path / "cu_9Oe.s2p"
    assert "cu_9Oe.s2p at 5 Oe" in series.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("file,field [Oe]\na.s2p,1\n", "a.s2p no copper line"),
        ("file,reference\na.s2p,b.s2p\n", "a.s2p no field"),
        ("file,reference,field\na.s2p,b.s2p,5\n", "has no unit"),
        ("file,reference,field [Oe],length [mm]\na.s2p,b.s2p,5,9\n", "no column for length"),
        ("file,reference,field [Oe]\na.s2p,b.s2p,5\n", "at 5 Oe: .*a.s2p"),
        ("# Hz S RI R 50\n1 0 0 1 0 1 0 0 0\n", "needs `reference`"),
    ],
)
def test_a_bad_manifest_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "m.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        extract_steel_series(tmp_path / "m.csv", STRIP, 2.3e6)
