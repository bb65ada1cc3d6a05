"""The example notebook runs in a real kernel, and recovers the wire behind its data."""

import json
from pathlib import Path

import numpy as np

from cstbridge import load_model
from cstbridge.physics.surface import round_wire_zeta
from tests.support.outside import package

NOTEBOOK = Path(__file__).resolve().parents[2] / "examples" / "wire_to_cst.ipynb"


def test_it_is_stored_without_outputs():
    cells = json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]
    assert not [cell for cell in cells if cell.get("outputs") or cell.get("execution_count")]


def test_it_runs_from_top_to_bottom(tmp_path, monkeypatch):
    client = package("nbclient").NotebookClient
    package("ipykernel")
    monkeypatch.delenv("MPLBACKEND")  # The kernel then draws into the notebook.
    notebook = package("nbformat").read(NOTEBOOK, as_version=4)
    client(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) == 2

    frequency = np.linspace(1e8, 15e9, 150)
    mu = 1 + 20e9**2 / (0.7e9**2 - frequency**2 + 0.5e9j * frequency)
    true = round_wire_zeta(frequency, 19.1e-6 / 2, 8e5, mu)
    found = load_model(tmp_path / "exports" / "wire").model(frequency)
    assert np.linalg.norm(found - true) < 0.05 * np.linalg.norm(true)
