"""What the cell fit takes from a measurement."""

import numpy as np

from cstbridge.core.arrays import Complexes
from cstbridge.core.errors import InputError
from cstbridge.core.samples import Sample, Wire
from cstbridge.measurement.cell.bins import WireSweep
from cstbridge.measurement.delay_removal import delayed_wave
from cstbridge.measurement.impedance import is_reflection, measured_with
from cstbridge.measurement.sweep import Sweep


def wire_sweep(sweep: Sweep, sample: Sample | None) -> WireSweep:
    """The de-embedded transmission of a wire in series, with its reflection if that was saved."""
    if sample is None:
        raise InputError("--cell needs the wire's size. Give --diameter and --length.")
    if not isinstance(sample, Wire):
        raise InputError(
            "--cell fits a round wire, not a ribbon. For a ribbon, leave it out and give --delay."
        )
    s21, name = delayed_wave(sweep), sweep.reading.source.name
    if is_reflection(s21.quantity):
        raise InputError(
            f"--cell needs the transmission through a wire in series, but {sweep.inner.quantity} "
            f"of {name} is that of a one-port. Give the two-port or its S21; or leave out --cell "
            "and give the round-trip delay, as in --delay 78ps."
        )
    if (blocked := s21.frequency[s21.values == 0]).size:
        raise InputError(
            f"S21 of {name} is zero at {blocked[0]:g} Hz, which is not possible for a wire. "
            "Exclude such points with --band or --exclude."
        )
    return WireSweep(s21, _reflection(sweep), sweep.trace.z0, sample)


def _reflection(sweep: Sweep) -> Complexes | None:
    """The geometric mean of S11 and S22, which does not see where along the line the wire lies."""
    if not sweep.trace.is_s:
        return None
    ports = [int(port) for port in sweep.inner.quantity[1:]]
    if sweep.network is not None:
        found = [sweep.network.parameter(port, port).values for port in ports]
    else:
        others = measured_with(sweep.reading, sweep.trace)
        found = [others[key][sweep.keep] for port in ports if (key := f"S{port}{port}") in others]
        found = [each.conj() if sweep.corrections.conjugate else each for each in found]
    if len(found) < 2:
        return found[0] if found else None
    mean = np.sqrt(found[0] * found[1])
    return np.asarray(np.where((mean * (found[0] + found[1]).conj()).real < 0, -mean, mean))
