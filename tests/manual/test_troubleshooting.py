"""Each message on the troubleshooting page is one that its cause really gives."""

import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.manual import own_files
from tests.manual.own_files import FREQUENCY, table
from tests.manual.pages import DOCS
from tests.support import cell

SIZE = " ".join(cell.SIZE)
CAUSES = {
    "Write the length with its unit": "export wire.csv --diameter 19.1 --length 20mm",
    "the frequency has no unit": "read gigahertz.csv",
    "look like a magnitude and a phase": "read polar.csv",
    "look like an S-parameter": f"export unlabelled.csv {SIZE}",
    "but no phase": f"export magnitude.csv {SIZE}",
    "as for a device in shunt": f"export shunt.s2p {SIZE}",
    "needs the sample's size": "export bead.s1p",
    "seem to be swapped": "fixture --short open.s2p --open short.s2p --load load.s2p",
    "is too narrow to determine the cell": f"export wire.s2p {SIZE} --cell auto --band :1GHz",
    "The data are not causal": f"check wire.s2p {SIZE}",
    "The data look conjugated": "check wire.csv --conjugate",
    "Likely cause: fixture ripple": "check ripple.csv",
    "below its DC value": f"check wire.s2p {SIZE} --delay 95ps",
    "from the result of a cell fit": f"check wire.s2p {SIZE} --delay auto",
    "too long for this wire alone": f"convert with_leads.s2p {SIZE} --cell auto",
    "shows no magnetic loss": f"convert copper.s2p {SIZE} --cell auto",
    "lies outside the fitted band": "dipole exports/wire --frequency 40GHz",
    "was not written from this input": f"convert wire.csv {SIZE} --name taken",
    "Cannot write": f"convert wire.csv {SIZE} --out polar.csv/below",
    "needs the extra": "wire nonlinear",
}


def write_faulty_files():
    z, header = own_files.wire_z(), "frequency [Hz],Re Z [ohm],Im Z [ohm]"
    s21, rippled = 100 / (100 + z), z * (1 + 0.12 * np.sin(FREQUENCY / 2e8))
    table("gigahertz.csv", "frequency,Re Z,Im Z", FREQUENCY / 1e9, z.real, z.imag)
    table("polar.csv", "", FREQUENCY, abs(z), np.angle(z, deg=True))
    table("unlabelled.csv", "", FREQUENCY, s21.real, s21.imag)
    table("ripple.csv", header, FREQUENCY, rippled.real, rippled.imag)
    cell.save(Path("shunt.s2p"), FREQUENCY, cell.scattering(cell.chain(1, 0, 1 / z, 1)))
    own_files.mounted(Path("with_leads.s2p"), ["--fixture"], z)
    Path("exports/taken/notes").mkdir(parents=True)


def test_the_page_has_these_messages():
    page = (DOCS / "troubleshooting.md").read_text(encoding="utf-8")
    assert re.findall(r'^\| "(.*?)" \|', page, re.MULTILINE) == list(CAUSES)


@pytest.mark.slow
@pytest.mark.parametrize("message", CAUSES)
def test_the_cause_gives_the_message(message, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    write_faulty_files()
    words = shlex.split(CAUSES[message])
    own_files.provide(words)
    run = cli(*words)
    assert message in " ".join((run.out + run.err).split())
