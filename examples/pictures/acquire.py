"""A run on the simulated bench: the curve that it ends with, and the bench's own log."""

import tempfile
from pathlib import Path

import numpy as np

from cstbridge import acquire
from cstbridge.handoff.charts import Axis, Chart, Curve
from cstbridge.handoff.drawing import png


def draw(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        setup, log = Path(scratch, "bench.toml"), Path(scratch, "current.csv")
        with acquire.Bench(setup, log, sweep_time=0.05):
            result = acquire.measure_sweep(setup, (-1000, 1000), points=21, out=scratch)
        seconds, amperes = np.loadtxt(log, delimiter=",", skiprows=1).T
    current = Curve(seconds - seconds[0], amperes)
    logged = Chart("The coil's current", Axis("Time", "s"), Axis("Current", "A"), [current])
    (folder / "acquire.png").write_bytes(png([result.report().pictures[0], logged]))
