"""A simulated wire's true impedance, and what the two routes make of its sweep."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from cstbridge import Wire, convert
from cstbridge.wire import MagneticWire, simulate_wire


def draw(folder: Path) -> None:
    wire, frequency = Wire(diameter=19.1e-6, length=20e-3), np.linspace(1e6, 15e9, 601)
    material = MagneticWire(diameter=wire.diameter, length=wire.length, damping=0.02)
    truth = simulate_wire(material, frequency, field=500).impedance.ravel()

    # The wire as a line of 19 nH and 0.4 pF, with two echoes of the fixture.
    s = 2j * np.pi * frequency
    series, shunt = (truth + s * 19e-9) / 50, s * 0.4e-12 * 50
    theta = np.sqrt(series * shunt)
    s21 = 2 / (2 * np.cosh(theta) + (series + shunt) * np.sinh(theta) / theta)
    s21 *= 1 + frequency / 15e9 * (0.05 * np.exp(-s * 0.35e-9) - 0.04 * np.exp(-s * 0.8e-9))

    cell, delay = (
        convert((frequency, s21), wire, quantity="s21", **route)
        for route in ({"cell": "auto"}, {"delay": "auto"})
    )
    figure, axes = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
    for each, part, name in zip(axes, (np.real, np.imag), ("Re ζ", "Im ζ"), strict=True):
        gigahertz = frequency / 1e9
        each.fill_between(gigahertz, part(cell.band.lowest), part(cell.band.highest), alpha=0.3)
        each.plot(gigahertz, part(cell.zeta.values), label="--cell auto")
        each.plot(delay.zeta.frequency / 1e9, part(delay.zeta.values), label="--delay auto")
        each.plot(gigahertz, part(truth) * wire.perimeter / wire.length, "k--", lw=1, label="Truth")
        each.set(xlabel="Frequency (GHz)", ylabel=f"{name} (Ω/sq)")
        each.grid(alpha=0.3)
    axes[0].legend()
    figure.savefig(folder / "cell.png", dpi=90)
