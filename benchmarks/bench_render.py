"""The other solvers' files, from the default export of the cobalt wire up to 15 GHz.

nec2c runs our deck, ngspice our subcircuit, and scikit-rf reads our Touchstone file. The deck is
also run for other wires and frequencies, and the subcircuit for seeded random passive models.
Times are those of whole commands in a new process, the best of three alternating runs.
"""

import io
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from skrf.io.touchstone import Touchstone

from benchmarks.harness import DATA, Figure, best_times, python
from cstbridge import Wire, render_model
from cstbridge.dipole.problem import Dipole
from cstbridge.dipole.solver import solve_dipole
from tests.handoff.targets import judges
from tests.support.models import random_passive_model

COBALT = [DATA / "wire/cobalt_3.97Oe_Z.csv", "--diameter", "19.1um", "--length", "20mm"]


def nec_error(material, diameter, frequency):
    thicker = replace(material, sample=Wire(diameter, material.sample.length))
    deck = judges.texts(thicker, "nec", dipole_frequency=frequency)["nec"]
    ours = solve_dipole(Dipole(Wire(diameter, 0.05)), frequency, material.model(frequency))
    return 100 * abs(judges.nec_centre_current("nec2c", deck) / ours.centre_current[0] - 1)


def touchstone_error(material):
    stream = io.StringIO(judges.texts(material, "touchstone")["touchstone"])
    stream.name = "wire.s1p"
    hertz, s = Touchstone(stream).get_sparameter_arrays()
    z = 50 * (1 + s[:, 0, 0]) / (1 - s[:, 0, 0])
    return 100 * np.abs(z / judges.impedance(material, hertz) - 1).max()


def run():
    with tempfile.TemporaryDirectory() as folder:
        export = ["export", *COBALT, "--band", ":15GHz", "--name", "wire", "--out", folder]
        model = Path(folder, "wire", "model.json")
        render = ["render", model, "--target", "all", "--out", Path(folder, "rendered")]
        exporting, rendering = best_times(
            lambda: python("-m", "cstbridge", *export), lambda: python("-m", "cstbridge", *render)
        )
        material = render_model(model).material
    times = f"{rendering:.2f} s against {exporting:.2f} s"
    yield Figure("render of all targets / export", rendering / exporting, "x", 1, detail=times)

    yield Figure("nec2c against our dipole current", nec_error(material, 19.1e-6, 1.5e9), "%", 1)
    errors = [
        nec_error(material, diameter, frequency)
        for diameter in (10e-6, 40e-6, 120e-6)
        for frequency in (1e5, 1e8, 2.85e9, 8.8e9, 15e9)
    ]
    cases = "10 to 120 um, 100 kHz to 15 GHz"
    yield Figure("the same, worst of 15 other dipoles", max(errors), "%", 1, detail=cases)

    rng = np.random.default_rng(0)
    others = [replace(material, model=random_passive_model(rng, n)) for n in range(1, 31)]
    error = 100 * judges.spice_error("ngspice", material)
    yield Figure("ngspice against Z, 1 MHz to 15 GHz", error, "%", 0.1)
    error = 100 * max(judges.spice_error("ngspice", other) for other in others)
    yield Figure("the same, worst of 30 random models", error, "%", 0.1, detail="orders 1 to 30")

    time, voltage = judges.step_response("ngspice", material, 2e-6)
    resistance = judges.impedance(material, 0).real
    left = np.abs(voltage[time > 1e-6] * (resistance + 50) / resistance - 1).max()
    yield Figure("step response against its DC value, after 1 us", 100 * left, "%", 0.1)
    yield Figure("scikit-rf's Z from our Touchstone", touchstone_error(material), "%", 1e-6)
