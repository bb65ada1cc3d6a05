"""Microstrip pairs by chain matrices, which share no formula with the code under test."""

import tempfile
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from cstbridge.handoff.tables import touchstone_text
from cstbridge.strip import Microstrip, extract_steel_series
from cstbridge.strip.inverse.extraction import extract
from cstbridge.strip.model.geometry import GeometryFactor
from cstbridge.strip.model.waves import Waves
from tests.support.numbers import noise

MU0 = 4e-7 * np.pi
SWEEP = np.linspace(1e6, 1e9, 1000)
STRIP = Microstrip(12e-3, 0.75e-3, 0.65e-3, 0.3)


def zeta_of(frequency, mu, conductivity):
    return (1 + 1j) * np.sqrt(np.pi * frequency * MU0 * (mu + 0j) / conductivity)


def chain(series, shunt):
    """The ABCD matrices of a uniform line with this whole impedance and admittance."""
    impedance = np.sqrt(series / shunt)
    cosh, sinh = np.cosh(impedance * shunt), np.sinh(impedance * shunt)
    return np.array([[cosh, impedance * sinh], [sinh / impedance, cosh]]).transpose(2, 0, 1)


@dataclass(frozen=True)
class Bench:
    """A steel in a fixture. The defaults are the paper's line, with the loss of real copper.

    `gap` is the steel line's share of missing capacitance, and `pad` the farads at each end.
    `slow` adds a second relaxation, as (strength, hertz).
    """

    law: tuple = (100.0, 200e6, 1e9)
    conductivity: float = 2.3e6
    strip: Microstrip = STRIP
    impedance: float = 9.7
    delay: float = 2.01e-9
    loss_tangent: float = 0.027
    delays: tuple = (125e-12, 41.7e-12)
    g: float = 0.8
    gap: float = 0.0
    pad: float = 0.0
    slow: tuple = (0.0, 1.0)
    causal: bool = False

    def mu(self, f):
        mu_s, fa, fr = self.law
        slow = self.slow[0] / (1 + 1j * f / self.slow[1])
        return 1 + slow + mu_s * fr**2 / (fr**2 - f**2 + 1j * f * fr**2 / fa)

    def zeta(self, f):
        return zeta_of(f, self.mu(f), self.conductivity)

    def s(self, f, steel):
        """S11 and S21 behind the connectors. The ground is copper under either strip."""
        omega, copper = 2 * np.pi * f, zeta_of(f, 1, 5.8e7)
        metal = self.g * (self.zeta(f) if steel else copper) + 0.7 * copper
        series = 1j * omega * self.delay * self.impedance
        series = series + metal * self.strip.length / self.strip.width
        eps = 1 - 1j * self.loss_tangent
        if self.causal:
            eps = (1j * f / 5e8) ** (-2 / np.pi * np.arctan(self.loss_tangent))
        shunt = 1j * omega * self.delay / self.impedance * eps * (1 - steel * self.gap)
        end = np.eye(2) + np.multiply.outer(1j * omega * self.pad, [[0, 0], [1, 0]])
        (a, b), (c, d) = (end @ chain(series, shunt) @ end).transpose(1, 2, 0)
        s = np.array([a + b / 50 - c * 50 - d, 2 + 0 * a]) / (a + b / 50 + c * 50 + d)
        return s * np.exp(-1j * np.outer(self.delays, omega))

    def waves(self, f=SWEEP, rms=0.0, seed=0):
        """The steel line and the copper one."""
        rng = np.random.default_rng(seed)
        return [
            Waves(f, *self.s(f, name == "steel") + noise(rng, (2, len(f)), rms), name=name)
            for name in ("steel", "copper")
        ]

    def invert(self, steel, reference, **options):
        factor = GeometryFactor.of(self.strip, self.g)
        return extract(steel, reference, self.strip, self.conductivity, factor, **options)

    def extract(self, f=SWEEP, rms=0.0, seed=0, **options):
        return self.invert(*self.waves(f, rms, seed), **options)

    def write(self, folder, f=SWEEP, rms=0.0, seed=0):
        """The paths of steel.s2p and copper.s2p."""
        folder.mkdir(exist_ok=True)
        return [write_line(folder / f"{each.name}.s2p", each) for each in self.waves(f, rms, seed)]

    def options(self):
        sizes = [
            part for key, size in vars(self.strip).items() for part in (f"--{key}", f"{size}m")
        ]
        return [*sizes, "--conductivity", f"{self.conductivity}S/m", "--geometry-factor", self.g]

    def but(self, **changes):
        return replace(self, **changes)


def write_line(path, waves):
    s = np.array([[waves.s11, waves.s21], [waves.s21, waves.s11]]).transpose(2, 0, 1)
    path.write_text(touchstone_text(waves.frequency, s, waves.z0), "ascii")
    return path


PAPER = Bench()
LINES = {
    "10 ohm": PAPER,
    "25 ohm": Bench(
        strip=Microstrip(4e-3, 0.8e-3, 0.3e-3, 0.2),
        impedance=25.0,
        delay=1.25e-9,
        loss_tangent=0.018,
        delays=(70e-12, 95e-12),
        g=0.75,
        causal=True,
    ),
    "50 ohm": Bench(
        strip=Microstrip(2.8e-3, 1.6e-3, 0.35e-3, 0.25),
        impedance=50.0,
        delay=1.5e-9,
        loss_tangent=0.02,
        delays=(160e-12, 160e-12),
        g=0.6,
    ),
    "90 ohm": Bench(
        strip=Microstrip(2e-3, 2e-3, 0.5e-3, 0.5),
        impedance=90.0,
        delay=2.1e-9,
        loss_tangent=0.001,
        delays=(300e-12, 220e-12),
        g=0.5,
    ),
}
STEELS = [
    {"law": (100.0, 200e6, 1e9), "conductivity": 2.3e6},
    {"law": (400.0, 40e6, 600e6), "conductivity": 5e6},
    {"law": (40.0, 500e6, 700e6), "conductivity": 1.4e6},
    {"law": (250.0, 90e6, 20e9), "conductivity": 2e6},
]
# By bias field in Oe. The field also changes the line under both strips, and its connectors.
BIASED = {
    0: PAPER,
    50: Bench(law=(60.0, 280e6, 1.1e9), delay=2.02e-9, loss_tangent=0.03),
    200: Bench(law=(20.0, 500e6, 1.3e9), delay=2.03e-9, delays=(120e-12, 38e-12)),
}
ROWS_OF_A_SERIES = SWEEP[4::5]


def write_series(folder):
    """The manifest of `BIASED`, with a folder of two sweeps for each field."""
    folder.mkdir(exist_ok=True)
    lines = ["file,reference,field [Oe]"]
    for field, bench in BIASED.items():
        bench.write(folder / str(field), ROWS_OF_A_SERIES, 3e-4, seed=field)
        lines.append(f"{field}/steel.s2p,{field}/copper.s2p,{field}")
    (folder / "series.csv").write_text("\n".join(lines))
    return folder / "series.csv"


@cache
def biased_series():
    with tempfile.TemporaryDirectory() as folder:
        manifest = write_series(Path(folder))
        return extract_steel_series(manifest, STRIP, 2.3e6, geometry_factor=0.8, order=3)
