"""A mat of the published wire, and a grid of simulated wires in a field."""

import tempfile
from pathlib import Path

import numpy as np

from cstbridge import TABLE_1, Wire, campaign
from cstbridge.composite import reflect_from_slab, scatter_from_wires
from cstbridge.handoff.drawing import png
from cstbridge.wire import MagneticWire, simulate_wire

WIRE = {"material": TABLE_1, "diameter": 19.1e-6}


def mat() -> bytes:
    rng, count = np.random.default_rng(0), 200
    angles = rng.uniform(0, np.pi, count)
    arms = 5e-3 * np.column_stack([np.cos(angles), np.sin(angles), np.zeros(count)])
    # Each wire has a height of its own, so none touch.
    centres = np.column_stack([rng.uniform(0, 0.08, (count, 2)), 25e-6 * np.arange(count)])
    wires = np.stack([centres - arms, centres + arms], axis=1)
    found = scatter_from_wires(**WIRE, wires=wires, permittivity=3, band=(7e9, 11e9), points=41)
    sweep, _, currents = found.report().pictures
    return png([currents, sweep])


def tuning() -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        fields, hertz = np.linspace(0, 4000, 11), np.geomspace(1e8, 4e9, 60)
        table = simulate_wire(MagneticWire(), hertz, field=fields).save(scratch)
        library = campaign(table.folder / "impedance.csv", Wire(30e-6, 5e-3), out=scratch)
        found = reflect_from_slab(library, 2e-3, pitch=10e-3, permittivity=3, band=(0.5e9, None))
    return png(found.report().pictures[1:3])


def draw(folder: Path) -> None:
    (folder / "composite_sample.png").write_bytes(mat())
    (folder / "composite_tuning.png").write_bytes(tuning())
