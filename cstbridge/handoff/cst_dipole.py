"""The CST project that reproduces a dipole, and the files that judge its probes."""

import math
from dataclasses import replace

from cstbridge.core.band import Band
from cstbridge.core.constants import EPS0
from cstbridge.core.units import pretty
from cstbridge.dipole.problem import Dipole
from cstbridge.dipole.rings import NearField
from cstbridge.handoff.expected_probes import PROBE_RADIUS, ExpectedProbes, probe_spacing, probes
from cstbridge.handoff.folder import File
from cstbridge.handoff.macros import HistoryBlock, history_macro, windows_text
from cstbridge.handoff.material import Material
from cstbridge.handoff.names import ascii_name
from cstbridge.handoff.targets.cst import material_block
from cstbridge.handoff.templates import render
from cstbridge.readers.cst_fields import label_rounding

# What Uddin et al. (2023) needed before H_phi was even around the wire.
_CELLS_PER_BOX_EDGE = 100
_SOLVER_SPAN = (0.9, 1.1)
_STEP = "'@ "
# Probes under this share of the strongest do not count as the worst, as in `compare`.
_WEAK = 0.2

LOSSY_HOST = (
    "The host's loss is a conductivity of the background, which holds at this frequency only. "
    "UNVERIFIED: whether CST takes a plane wave in a lossy background, and where it then gives "
    "the wave its amplitude. The expected probes take that to be at the wire's centre"
)


def _blocks(dipole: Dipole, frequency: float, material: Material | None) -> list[HistoryBlock]:
    text = render(
        "cst/dipole.vba.j2",
        dipole=dipole,
        permittivity=complex(dipole.permittivity).real,
        conductivity=-2 * math.pi * frequency * EPS0 * complex(dipole.permittivity).imag,
        gigahertz=frequency / 1e9,
        span=_SOLVER_SPAN,
        material=material.solver_name if material else "PEC",
        probes=probes(dipole.wire),
        cells=_CELLS_PER_BOX_EDGE,
    )
    units, *rest = (HistoryBlock(*step.split("\n", 1)) for step in text.split(_STEP)[1:])
    if material is None:
        return [units, *rest]
    band = Band(min(material.band.low, frequency), max(material.band.high, frequency))
    covering = material if band == material.band else replace(material, band=band)
    return [units, material_block(covering), *rest]


def _case(field: NearField) -> dict[str, float]:
    """What heads a file of probes, so that `compare` needs no options."""
    dipole, host = field.dipole, complex(field.dipole.permittivity)
    return {
        "length_m": dipole.wire.length,
        "diameter_m": dipole.wire.diameter,
        "frequency_hz": field.frequency,
        "permittivity": host.real,
        **({"permittivity_imag": host.imag} if host.imag else {}),
        "angle_rad": dipole.angle,
        "amplitude_v_per_m": dipole.amplitude,
        "probe_radius_m": PROBE_RADIUS * dipole.wire.radius,
    }


def dipole_files(
    name: str, field: NearField, material: Material | None, *, is_model: bool = True
) -> dict[str, File]:
    """The two macros, the expected probes, and the script that does it all in one run.

    No material means PEC. Unless it `is_model`, `compare` has nothing to hold CST's fit against.
    """
    dipole, expected, case = field.dipole, ExpectedProbes.of(field), _case(field)
    blocks = _blocks(dipole, field.frequency, material)
    notes = [] if dipole.is_lossless else [LOSSY_HOST]
    probe_macro = f"{name}_export_probes.mcr"
    project = history_macro(
        f"Builds a {dipole.wire} in a plane wave of {pretty(field.frequency, 'Hz')}",
        blocks,
        [
            "Run it in an empty high-frequency project, then start the frequency domain solver",
            f"Afterwards run {probe_macro}, which prints how far the probes deviate from the "
            "expected values",
            *notes,
        ],
    )
    export = render(
        "cst/probe_export.mcr.j2",
        file=f"{ascii_name(name)}_probes.txt",
        case=case,
        expected=expected,
        weak=_WEAK * float(abs(expected.h).max()),
        rounding={
            "across": label_rounding(case["probe_radius_m"]),
            "along": probe_spacing(dipole.wire.length) / 100,
        },
    )
    script = render(
        "cst/verify.py.j2",
        stem=f"{ascii_name(name)}_verify",
        material=material.solver_name if material and is_model else None,
        case=case,
        blocks=blocks,
        notes=notes,
    )
    return {
        "dipole_macro": File(f"{name}_dipole.mcr", project),
        "probe_macro": File(probe_macro, windows_text(export)),
        "expected_probes": expected.file(name),
        "verify_script": File(f"{name}_verify.py", script),
    }
