"""The expected probes, and the script that gets CST's."""

import csv
import html
import shlex
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special

from cstbridge import TABLE_1, Metal, Wire, compare_with_cst, simulate_dipole
from cstbridge.core.constants import C0, ETA0
from cstbridge.dipole.problem import Dipole
from cstbridge.dipole.rings import NearField
from cstbridge.handoff.expected_probes import ExpectedProbes
from tests.dipole.made_up import h_field, model_file, probe_values
from tests.support.vba import calls_in, check_interface


@pytest.mark.parametrize("zeta", [0, 0.05 + 0.05j, 3 + 1j])
def test_the_wave_at_the_probes_is_that_beside_an_endless_cylinder(zeta):
    radius, k = 1e-5, 2 * np.pi * 1.5e9 / C0
    h = ExpectedProbes.of(NearField(Dipole(Wire(2 * radius, 0.05)), 1.5e9, zeta)).h
    # The harmonic cos(phi) of E_z is -2i (J1 + b H1), with E_z = zeta H_phi on the surface.
    ka, q = k * radius, zeta / (1j * ETA0)
    b = -(special.jv(1, ka) - q * special.jvp(1, ka))
    b /= special.hankel2(1, ka) - q * special.h2vp(1, ka)
    h_y = -2 / ETA0 * (special.jvp(1, 1.5 * ka) + b * special.h2vp(1, 1.5 * ka))
    assert (h[::4] + h[2::4]) / 2 == pytest.approx([h_y] * 9, rel=1e-4)


def test_the_table_the_report_and_the_readme_show_the_same(cli):
    made = cli("dipole", model_file(), "--json").json
    text = {
        role: Path(made["folder"], made["files"][role]).read_text(encoding="utf-8")
        for role in ("expected_probes", "report", "readme")
    }
    rows = list(csv.DictReader(text["expected_probes"].splitlines()))
    centre = rows[17]
    assert list(centre.values())[:4] == ["0.0", "0.014325", "0.0", "Hx"]
    assert float(centre["magnitude [A/m]"]) == pytest.approx(0.4059 / 1.5, rel=3e-3)
    for row in rows:
        shown = f"{float(row['magnitude [A/m]']):#.4g}, {float(row['phase [deg]']):.1f}"
        assert shown in text["readme"]
        assert shown in html.unescape(text["report"])
    assert text["readme"].startswith("Open report.html first")


def test_a_label_far_from_the_macros_radius_is_warned_of(cli):
    Path("probes.txt").write_text(
        "#Parameters = {probe_radius_m=1.4325e-5; metres_per_unit=.001}\n"
        '#"Frequency / GHz"\t"H-Field (Y; 0.01 0 0) [Re]"\t"H-Field (Y; 0.01 0 0) [Im]"\n'
        "#---\n1.5\t0.1\t0.25\n"
    )
    assert "no label has that position" in compare_with_cst(model_file(), "probes.txt").warnings[0]


class Studio:
    """CST's documented Python interface. Its solver knows only what the history tells it."""

    def __init__(self):
        self.calls, self.tree, self.saved, self.path = [], {}, {}, None
        self.model3d = self
        environment = SimpleNamespace(connect_to_any_or_new=lambda: self)
        self.interface = SimpleNamespace(DesignEnvironment=environment)
        self.results = SimpleNamespace(ProjectFile=self._open)

    def new_mws(self):
        return self

    def add_to_history(self, caption, code):
        self.calls += calls_in(code)

    def save(self, path=None):
        self.path = Path(path or self.path)
        self.path.touch(exist_ok=path is None)
        self.saved = dict(self.tree)

    def _numbers(self, method):
        return np.array([call.arguments for call in self.calls if call.method == method], float)

    def run_solver(self):
        check_interface(self.calls)
        gigahertz = self._numbers("MonitorValue").item()
        loss = self._numbers("Sigma").sum() / (0.0556325 * gigahertz)
        wire = Wire(
            2e-3 * self._numbers("OuterRadius").item(), 2e-3 * self._numbers("Zrange")[0, 1]
        )
        dipole = Dipole(wire, self._numbers("Epsilon")[0, 0] - 1j * loss)
        f, r, x, _ = self._numbers("AddTabulatedSurfaceImpedanceFittingValue").T
        points = 1e-3 * np.hstack([self._numbers(f"{axis}pos") for axis in "XYZ"])
        zeta = np.interp(gigahertz, f, r + 1j * x)
        h = h_field(points, 1, 0, dipole.index, dipole, gigahertz * 1e9, zeta)
        for label, value in probe_values(points, h).items():
            self.tree[f"1D Results\\Probes\\H-Field\\{label}"] = [gigahertz], [value]
        name = next(call.arguments[0] for call in self.calls if call.method == "Name")
        folder = f"1D Results\\Materials\\{name}\\Surface Impedance\\"
        self.tree[folder + "Z' (Fit)"], self.tree[folder + "Z'' (Fit)"] = (f, r), (f, x)
        self.tree[folder + "Z' (Data list)"] = f, 2 * r

    def _open(self, path, allow_interactive=False):
        assert (Path(path), allow_interactive) == (self.path, True)
        return SimpleNamespace(get_3d=lambda: self)

    def get_tree_items(self):
        return list(self.saved)

    def get_result_item(self, path, run_id=0):
        x, y = self.saved[path]
        return SimpleNamespace(get_xdata=lambda: x, get_ydata=lambda: y, xlabel="Frequency / GHz")


@pytest.fixture
def verify(cli, monkeypatch, capsys):
    """Run a result's script, and give the files that it names last."""

    def run(result, studio):
        for name in ("cst", "cst.interface", "cst.results"):
            monkeypatch.setitem(sys.modules, name, studio)
        script = result.files("wire")["verify_script"]
        assert b"has not been run in CST" in script.data
        exec(script.data, {"__name__": "__main__", "__file__": script.name})
        return shlex.split(capsys.readouterr().out.splitlines()[-1])

    return run


@pytest.mark.parametrize("host", [1, 4 - 1j])
def test_the_verify_script_saves_what_compare_reads(verify, host):
    result = simulate_dipole(model_file(), length=0.03, frequency=2e9, permittivity=host)
    files = verify(result, Studio())
    found = compare_with_cst("wire.json", files).document()
    verdicts = {name: check["verdict"] for name, check in found["checks"].items()}
    assert (verdicts, found["warnings"]) == ({"field": "pass", "material_fit": "pass"}, [])
    assert complex(*found["permittivity"]) == host
    assert abs(found["largest_difference"]) < 1e-3
    hertz = np.array(found["material_fit"]["frequency_hz"])
    assert found["material_fit"]["cst_zeta_im"] == pytest.approx(TABLE_1(hertz).imag)
    assert not set(files) & set(verify(result, Studio())), "a second run keeps the first"


def test_the_verify_script_saves_no_fit_for_a_plain_metal(verify):
    files = verify(simulate_dipole(Metal(58e6), diameter=2e-5), Studio())
    assert compare_with_cst(Metal(58e6), files).checks["field"].verdict == "pass"


def test_the_verify_script_stops_when_the_solver_gives_nothing(verify):
    studio = Studio()
    studio.run_solver = lambda: None
    with pytest.raises(SystemExit, match="no H probe results"):
        verify(simulate_dipole(model_file()), studio)
