"""Redraw the fit and the dipole of Uddin et al. (2023), doi 10.1088/1361-6501/accd09.

`python redraw_paper.py [MEASUREMENT]` saves paper.png. Given the authors' measured Z, it adds the
data and our own fit of them.
"""

import sys

import numpy as np
from matplotlib import pyplot

import cstbridge

WIRE = cstbridge.Wire(diameter=19.1e-6, length=20e-3)
# |Hφ| in A/m by mm from one end, read from the plot in Fig. 13.
MESHED_IN_CST = {5: 0.137, 10: 0.227, 15: 0.295, 20: 0.335, 25: 0.357}

figure, (left, right) = pyplot.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
models = {"the published fit": (cstbridge.TABLE_1, "-")}
if len(sys.argv) > 1:
    result = cstbridge.export(sys.argv[1], WIRE, band=(None, 15e9))
    data = result.fit.data
    for part in (data.values.real, data.values.imag):
        left.plot(data.frequency / 1e9, part, ".", color="0.75", markersize=2)
    models["our fit"] = (result.model, "--")

frequency = np.linspace(1e6, 15e9, 3000)
for label, (model, style) in models.items():
    zeta = model(frequency)
    left.plot(frequency / 1e9, zeta.real, style, color="#0072b2", label=f"Resistance, {label}")
    left.plot(frequency / 1e9, zeta.imag, style, color="#d55e00", label=f"Reactance, {label}")
    dipole = cstbridge.simulate_dipole(model, length=50e-3, diameter=WIRE.diameter, frequency=1.5e9)
    field = np.abs(dipole.h_phi)
    right.plot(1e3 * dipole.positions, field, style, color="#0072b2", label=f"Solved with {label}")
    print(f"|H_phi| at the centre with {label}: {field.max():.4f} A/m")

right.plot(
    *zip(*MESHED_IN_CST.items(), strict=True),
    "o",
    color="#d55e00",
    label="Published CST result",
)
left.set(
    title="Surface impedance of a cobalt-rich microwire",
    xlabel="Frequency (GHz)",
    ylabel="ζ (Ω/sq)",
)
right.set(
    title="A 50 mm dipole of it at 1.5 GHz",
    xlabel="Distance from one end (mm)",
    ylabel="|Hφ| (A/m)",
)
for axes in (left, right):
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e4e7eb")
    axes.legend(frameon=False)
figure.savefig("paper.png", dpi=110)
