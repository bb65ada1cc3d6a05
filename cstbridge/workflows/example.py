"""The whole job on a synthetic wire, for a first try."""

from pathlib import Path

import numpy as np

from cstbridge.core.arrays import Complexes, Reals
from cstbridge.core.noise import noisy
from cstbridge.core.source import Loaded
from cstbridge.core.spectrum import Spectrum
from cstbridge.fitting.published import TABLE_1, TABLE_1_WIRE
from cstbridge.handoff.folder import write_file
from cstbridge.handoff.tables import csv_text, touchstone_text
from cstbridge.measurement.cell.model import scattering
from cstbridge.physics.surface import round_wire_zeta, zeta_per_ohm
from cstbridge.workflows.export.result import Export
from cstbridge.workflows.export.run import export

_NOISE = 0.01
_LABEL = (
    "# Synthetic, not measured: the model in Table 1 of Uddin et al. (2023), for a wire\n"
    "# 19.1 um across and 20 mm long, with 1% of seeded noise.\n"
)
_SWEEP_FILE = "synthetic_sweep.csv"
_SWEEP_LABEL = (
    "# Synthetic, not measured: a magnetic wire 19.1 um across and 20 mm long, over ground\n"
    "# between two microstrips that are de-embedded but for some ripple.\n"
)


def example_spectrum() -> Spectrum:
    """Z in ohms of the published model's wire, 19.1 µm by 20 mm, with 1% of seeded noise."""
    frequency = np.concatenate([np.geomspace(1e6, 5e8, 81)[:-1], np.linspace(5e8, 15e9, 291)])
    frequency = frequency.round(-3)
    noise = np.random.default_rng(2023).normal(0, _NOISE / np.sqrt(2), (len(frequency), 2))
    z = TABLE_1(frequency) / zeta_per_ohm(TABLE_1_WIRE) * (1 + noise @ [1, 1j])
    return Spectrum(frequency, z.round(4), "Z")


def write_example(out: str | Path, overwrite: bool = False) -> Path:
    """Save the synthetic spectrum as a table in the folder `out`, and return its path."""
    spectrum, path = example_spectrum(), Path(out, "synthetic_wire.csv")
    table = csv_text({"frequency [Hz]": spectrum.frequency, "Z [ohm]": spectrum.values})
    write_file(path, _LABEL + table, overwrite=overwrite)
    return path


def _wire_over_ground(frequency: Reals) -> tuple[Complexes, Complexes]:
    """S21 and S11 of a magnetic wire of that size on a line of 215 ohm."""
    mu = 1 + 20e9**2 / (0.7e9**2 - frequency**2 + 0.5e9j * frequency)
    zeta = round_wire_zeta(frequency, TABLE_1_WIRE.radius, 8e5, mu)
    cell = np.array([np.log(215 * 88e-12), np.log(88e-12), 30e-15, 0.1e-9, 0.003, 0.0])
    return scattering(cell, True, zeta / zeta_per_ohm(TABLE_1_WIRE), frequency, 50.0)


def example_sweep() -> Spectrum:
    """S21 of that wire over ground, with ripple and noise."""
    frequency = np.linspace(1e6, 15e9, 601).round(-3)
    s21, _ = _wire_over_ground(frequency)
    echoes = [0.05, -0.04] @ np.exp(-2j * np.pi * np.outer([0.35e-9, 0.8e-9], frequency))
    resonance = 0.12j / (1 + 20j * (frequency / 6.5e9 - 6.5e9 / frequency))
    s21 = noisy(s21 * (1 + echoes * frequency / 15e9 + resonance), 5e-4, seed=2023)
    return Spectrum(frequency, s21.round(6), "S21")


def example_sweep_file(out: str | Path) -> Loaded:
    """The synthetic sweep as the table that `write_example_sweep` saves in the folder `out`."""
    sweep = example_sweep()
    table = csv_text({"frequency [Hz]": sweep.frequency, "S21": sweep.values})
    return Loaded.of((_SWEEP_LABEL + table).encode(), Path(out, _SWEEP_FILE))


def write_example_sweep(out: str | Path, overwrite: bool = False) -> Path:
    """Save the synthetic sweep as a table in the folder `out`, and return its path."""
    path = Path(out, _SWEEP_FILE)
    write_file(path, example_sweep_file(out).content.decode(), overwrite=overwrite)
    return path


def write_raw_sweeps(out: str | Path, overwrite: bool = False) -> list[Path]:
    """Save what an analyser would: three standards behind a microstrip, and the mounted wire."""
    import skrf

    sweep = skrf.Frequency(10, 15_000, 1500, unit="MHz")
    ports = skrf.media.DefinedGammaZ0(sweep, z0=50)
    # A lossy line of 46 ohm behind a connector's capacitance.
    gamma = 2 * np.sqrt(sweep.f / 1e9) + 2j * np.pi * sweep.f / 1.7e8
    line = skrf.media.DefinedGammaZ0(sweep, z0_port=50, z0=46, gamma=gamma).line(20, "mm")
    microstrip = ports.shunt_capacitor(40e-15) ** line
    s21, s11 = _wire_over_ground(sweep.f)
    wire = skrf.Network(frequency=sweep, s=np.array([[s11, s21], [s21, s11]]).T)
    networks = {
        "short.s1p": microstrip ** ports.short(),
        "open.s1p": microstrip ** ports.open(),
        "load.s1p": microstrip ** ports.match(),
        "wire.s2p": microstrip**wire ** microstrip.flipped(),
    }
    for seed, (name, network) in enumerate(networks.items()):
        s = noisy(network.s, 4e-4, seed).round(6)
        text = touchstone_text(sweep.f, s, comments=["Synthetic, not measured."])
        write_file(Path(out, name), text, overwrite=overwrite)
    return [Path(out, name) for name in networks]


def example(file: Path) -> Export:
    """Export the table that `write_example` saved."""
    return export(file, TABLE_1_WIRE)
