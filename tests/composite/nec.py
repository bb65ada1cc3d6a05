"""nec2c as an independent judge of coupled wires in a lossless host."""

import re

import numpy as np

from tests.dipole.nec import run


def deck(wires, permittivity, frequencies, zetas, segments):
    """nec2c knows only vacuum, so its frequency and loads are the host's index times ours."""
    index, cards = np.sqrt(permittivity), ["CM", "CE"]
    for tag, ends in enumerate(wires.ends, 1):
        place = " ".join(f"{value:.9g}" for value in ends.ravel())
        cards.append(f"GW {tag} {segments} {place} {wires.radius}")
    cards.append("GE 0")
    for hertz, zeta in zip(frequencies, zetas, strict=True):
        loads = index * complex(zeta) / (np.pi * wires.diameter) * wires.lengths / segments
        cards += [f"LD 4 {tag} 0 0 {z.real:.9g} {z.imag:.9g}" for tag, z in enumerate(loads, 1)]
        cards += [f"FR 0 1 0 0 {index * hertz / 1e6:.9f} 0", "EX 1 1 1 0 180 0 180", "XQ"]
    return "\n".join([*cards, "EN", ""])


def centre_currents(program, wires, permittivity, frequency, zeta, segments):
    """[wire] in A, for an odd number of segments."""
    output = run(program, deck(wires, permittivity, [frequency], [zeta], segments))
    table = output.split("CURRENTS AND LOCATION")[1]
    rows = re.findall(r"^ +\d+ +\d+ .*$", table, re.MULTILINE)[: len(wires) * segments]
    currents = np.array([row.split()[-4:-2] for row in rows], float) @ [1, 1j]
    return np.sqrt(permittivity) * currents[segments // 2 :: segments]
