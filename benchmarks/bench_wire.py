"""The wire models against SciPy's banded LSODA, against known values, and on real wires.

Both time-domain solvers take six cycles of 15 mA through the default wire on the same finite
volumes: the coarsest of a series of meshes on which ours is within 0.3% of a 512-cell, 2048-step
run. LSODA gets the loosest tolerance that is within 0.3% too. A second figure is the library's
default run, which is some ten times more accurate and repeats itself on a coarser mesh as a check.
Compilation is cached and left out. One-by-one linear solutions are timed at every tenth frequency.
Fits recover random wires under 1% noise; a normalised error is an error over its stated
uncertainty.
"""

import tempfile
import warnings

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from benchmarks.harness import DATA, Figure, best_times, peak_megabytes
from cstbridge import Corrections
from cstbridge.core.spectrum import Spectrum
from cstbridge.physics.surface import zeta_per_ohm
from cstbridge.wire import MagneticWire, WireSolver, fit_wire
from cstbridge.wire.inverse import PARAMETERS, fit_properties
from cstbridge.wire.model.linear import surface_tensor
from cstbridge.wire.model.nonlinear import respond
from cstbridge.wire.model.transient import Drive, Resolution, Transient, discretise

WIRE = MagneticWire().at()
ACCURACY = 3e-3
LADDER = [Resolution(cells, 4 * cells) for cells in (24, 32, 48, 64, 96, 128)]
CYCLE_SIX = {1e6: 16.11 + 5.65j, 1e7: 47.71 + 15.56j, 1e8: 138.58 + 26.53j, 1e9: 96.80 - 78.44j}
REAL_WIRES = {
    "cobalt_3.97Oe_Z.csv": (19.1e-6, 20e-3),
    "raw_Z_78ps.csv": (19.1e-6, 20e-3),
    "Field5.5Oe_ZeroStrain.csv": (18.6e-6, 25e-3),
    "ZeroField_1.7%Strain.csv": (18.6e-6, 25e-3),
}


def ours(drive, resolution):
    run = Transient(WIRE, drive, resolution)
    return [run.advance() for _ in range(6)][-1].harmonics(1)[0] / drive.current


def lsoda(drive, resolution, tolerance):
    """The same finite volumes in Landau and Lifshitz's explicit form, for an axial easy axis."""
    c, cells = discretise(WIRE, drive, resolution), resolution.cells
    omega, alpha = 2 * np.pi * drive.frequency, WIRE.damping
    below, own, above = np.empty((3, cells, 5))
    inner, outer, bend = c.spin[1:-1].T[:, :, None]
    local = np.array([c.magnetisation, 0, -c.anisotropy])
    below[:, :3], above[:, :3], own[:, :3] = inner, outer, inner + outer + bend * [1, 1, 0] + local
    below[:, 3:], own[:, 3:], above[:, 3:] = np.moveaxis(c.eddy[1:-1], 2, 0)
    state, second, third = np.zeros((cells + 2, 5)), np.array([1, 2, 0]), np.array([2, 0, 1])

    def cross(a, b):
        return a[:, second] * b[:, third] - a[:, third] * b[:, second]

    def slope(flat, time):
        state[1:-1], state[-1, 3] = flat.reshape(-1, 5), c.surface_field * np.sin(omega * time)
        rate = below * state[:-2] + above * state[2:] - own * state[1:-1]
        rate[:, 1:3] += state[1:-1, 3:]
        torque = cross(state[1:-1], rate)
        rate[:, :3] = -WIRE.gamma / (1 + alpha**2) * (torque + alpha * cross(state[1:-1], torque))
        rate[:, 3:] -= c.magnetisation * rate[:, 1:3]
        return rate.ravel()

    times = (5 + np.arange(1, 129) / 128) / drive.frequency
    sizes = np.tile([1, 1, 1, c.surface_field, c.surface_field], cells)
    options = {"ml": 7, "mu": 7, "rtol": tolerance, "atol": tolerance * sizes, "mxstep": 10**6}
    with warnings.catch_warnings():
        warnings.simplefilter("error", ODEintWarning)
        try:
            states = odeint(slope, np.tile([0, 0, 1.0, 0, 0], cells), [0, *times], **options)[1:]
        except ODEintWarning:
            return np.nan
    curl = c.radii[-1] * c.surface_field * np.sin(omega * times) - c.radii[-2] * states[:, -2]
    return 2j * np.mean(c.voltage * curl * np.exp(-1j * omega * times)) / drive.current


def against_lsoda(frequency, name, target):
    drive = Drive(frequency, 15e-3)
    truth = ours(drive, Resolution(512, 2048))
    mesh = next(r for r in LADDER if abs(ours(drive, r) / truth - 1) < ACCURACY)
    tolerance = next(
        t for t in 10.0 ** -np.arange(3, 9) if abs(lsoda(drive, mesh, t) / truth - 1) < ACCURACY
    )
    mine, peer, default = best_times(
        lambda: ours(drive, mesh),
        lambda: lsoda(drive, mesh, tolerance),
        lambda: respond(WIRE, drive, WireSolver(cycles=6)),
    )
    detail = f"{mine:.3f} s against {peer:.2f} s, {mesh.cells} cells, tolerance {tolerance:g}"
    what = f"Six cycles to 0.3% at {name}, speed over LSODA"
    yield Figure(what, peer / mine, "x", at_least=target, detail=detail)
    yield Figure(f"Six cycles at {name}, default accuracy with its check", default, "s")


def accuracy():
    runs = [respond(WIRE, Drive(f, 15e-3), WireSolver(cycles=6)) for f in CYCLE_SIX]
    worst = max(abs(run.impedance / CYCLE_SIX[run.drive.frequency] - 1) for run in runs)
    yield Figure("Z against independent values, 1 MHz to 1 GHz", 100 * worst, "%", at_most=0.3)
    balance = max(abs(run.power / run.supplied_power - 1) for run in runs)
    yield Figure("Heat against supplied power", 100 * balance, "%", at_most=0.2)
    small = respond(WIRE, Drive(1e9, 1e-5, 1000), WireSolver(cycles=20)).impedance
    linear = surface_tensor(WIRE, 1e9, 1000).zeta[0] / zeta_per_ohm(WIRE.sample)
    yield Figure("10 uA against the linear model", 100 * abs(small / linear - 1), "%", at_most=0.2)


def together_and_singly(name, wire):
    frequency = np.geomspace(1e6, 1e10, 1000)
    (together,) = best_times(lambda: surface_tensor(wire, frequency, 250))
    (tenth,) = best_times(
        lambda: [surface_tensor(wire, f, 250) for f in frequency[::10]], repeats=2
    )
    singly = 10 * tenth
    what = f"1,000 linear frequencies, {name}: time together over one by one"
    detail = f"{1e3 * together:.1f} ms against {singly:.2f} s"
    return Figure(what, singly / together, "x", at_least=15, detail=detail)


def recovery():
    rng, frequency, errors, pulls = np.random.default_rng(0), np.geomspace(1e6, 1e10, 201), [], []
    for trial in range(8):
        low, high = np.log([[5e5, 3e5, 200, 0.005], [3e6, 1.2e6, 2000, 0.04]])
        names = ("conductivity", "magnetisation", "anisotropy", "damping")
        truth = dict(zip(names, np.exp(rng.uniform(low, high)).tolist(), strict=True))
        wire = MagneticWire(**truth, easy_axis=rng.uniform(0.5, 1.2) * (trial % 2)).at()
        noise = np.array([1, 1j]) @ rng.normal(0, 0.01 / 2**0.5, (2, len(frequency)))
        zeta = Spectrum(frequency, surface_tensor(wire, frequency, 200).zeta * (1 + noise), "zeta")
        estimates = fit_properties(zeta, WIRE, 200, PARAMETERS)[1]
        errors += [abs(estimates[n].value / truth[n] - 1) for n in names]
        pulls += [(estimates[n].value - truth[n]) / estimates[n].uncertainty for n in names]
    yield Figure("Fit of 8 noisy wires: worst parameter error", 100 * max(errors), "%")
    yield Figure(
        "Fit of 8 noisy wires: RMS normalised error", np.sqrt(np.mean(np.square(pulls))), ""
    )


def real_wires():
    for name, (diameter, length) in REAL_WIRES.items():
        if (DATA / "wire" / name).exists():
            wire = MagneticWire(diameter=diameter, length=length)
            band = Corrections(band=(None, 15e9))
            document = fit_wire(DATA / "wire" / name, wire, corrections=band).document()
            decades = ", ".join(f"{decade['error']:.0%}" for decade in document["error_by_decade"])
            what = f"Residual of the linear model on {name}"
            yield Figure(what, 100 * document["error"], "%", detail=f"by decade: {decades}")


def run():
    yield from accuracy()
    yield from against_lsoda(1e7, "10 MHz", 10)
    yield from against_lsoda(1e9, "1 GHz", 1)
    with tempfile.TemporaryDirectory() as out:
        command = ("wire", "nonlinear", "--frequency", "10MHz", "--cycles", 6, "--out", out)
        memory = peak_megabytes("-m", "cstbridge", *command)
    yield Figure("Memory of `wire nonlinear`", memory, "MB", at_most=500)
    yield together_and_singly("with exchange", WIRE)
    yield together_and_singly("without exchange", MagneticWire(exchange=0).at())
    yield together_and_singly("helical", MagneticWire(anisotropy=500, easy_axis=np.pi / 3).at())
    yield from recovery()
    yield from real_wires()
