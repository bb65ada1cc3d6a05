"""The second stage of a measurement: removing the fixture on each side of the part."""

from dataclasses import replace

import numpy as np

from cstbridge.core.band import bands_where, list_bands
from cstbridge.core.errors import InputError
from cstbridge.core.source import Source
from cstbridge.core.units import pretty
from cstbridge.measurement.impedance import (
    is_placeholder,
    is_reflection,
    measured_with,
)
from cstbridge.measurement.mounting import mounting_warnings
from cstbridge.measurement.networks import Scattering, aligned, deembedded, largest_gain, sign_jump
from cstbridge.measurement.sweep import Sweep
from cstbridge.measurement.two_port import two_port
from cstbridge.readers import Readable, Reading, read
from cstbridge.readers.waves import s_from_immittance

_CLEARLY_ACTIVE = 1.05


def deembed(sweep: Sweep) -> Sweep:
    """The sweep without any fixture, with warnings if the part is not mounted as assumed."""
    is_against_copper = sweep.corrections.line_reference is not None
    if sweep.corrections.has_fixture or is_against_copper:
        sweep = _Fixture(sweep).removed()
    if is_against_copper or not sweep.trace.is_s:
        return sweep
    return replace(sweep, warnings=(*sweep.warnings, *_gain(sweep), *_mounting(sweep)))


def _gain(sweep: Sweep) -> list[str]:
    size = float(np.median(abs(sweep.raw.values)))
    if size <= _CLEARLY_ACTIVE:
        return []
    text = f"|{sweep.raw.quantity}| is about {size:.3g}, but that of a passive device is below 1."
    if sweep.reading.dialect.startswith("table"):
        text += " If the file holds a loss in positive dB, give --columns f,-db,deg."
    return [text]


def _mounting(sweep: Sweep) -> list[str]:
    """Judged without the fixture, where the whole two-port is rid of it."""
    wave, name = sweep.raw, sweep.reading.source.name
    others = {key: s[sweep.keep] for key, s in measured_with(sweep.reading, sweep.trace).items()}
    if sweep.network is not None:
        wave = sweep.inner
        others = {key: sweep.network.parameter(*map(int, key[1:])).values for key in others}
    else:
        wave = replace(wave, values=np.asarray(sweep.trace.values)[sweep.keep])
    return mounting_warnings(name, wave, others, sweep.corrections.shunt)


def _measured_two_port(reading: Reading, purpose: str) -> Scattering:
    found = two_port(reading, purpose)
    if found.placeholders:
        raise InputError(
            f"{purpose} needs all four S-parameters, but {found.name} has only placeholder values "
            f"for {', '.join(found.placeholders)}. Measure the whole two-port."
        )
    return found.network()


class _Fixture:
    """Reads the files around a measurement, and notes their sources and warnings as it goes."""

    def __init__(self, sweep: Sweep) -> None:
        corrections = sweep.corrections
        self.sweep, self.corrections = sweep, corrections
        self.sources: list[Source] = []
        self.warnings = list(sweep.warnings)
        self.left = self._half(corrections.left, "--left")
        self.right = self._half(corrections.right, "--right")
        if corrections.fixture is not None:
            self.left = self.right = self._half(corrections.fixture, "--fixture")

    def removed(self) -> Sweep:
        """The sweep without the fixture."""
        quantity = self.sweep.raw.quantity
        one_sided = self.left is None or self.right is None
        found = self.sweep.reading
        filled = any(is_placeholder(trace.values) for trace in found.traces)
        whole = len(found.traces) >= 4 and not one_sided and not filled
        is_series = self.sweep.trace.is_s and not is_reflection(quantity)
        if is_series or whole or self.corrections.line_reference is not None:
            sweep = self._from_two_port()
        else:
            sweep = self._from_one_port()
        warnings = tuple(dict.fromkeys(self.warnings))
        return replace(sweep, others=tuple(self.sources), warnings=warnings)

    def _from_two_port(self) -> Sweep:
        sweep, reference = self.sweep, self.corrections.line_reference
        purpose = "Removing a fixture" if reference is None else "--line-reference"
        whole = _measured_two_port(sweep.reading, purpose)
        measured = replace(whole, frequency=sweep.raw.frequency, s=whole.s[sweep.keep])
        network = self._inside(measured)
        row, column = map(int, sweep.raw.quantity[1:]) if sweep.trace.is_s else (2, 1)
        sweep = replace(sweep, inner=network.parameter(row, column), network=network)
        if reference is not None:
            if row == column:
                raise InputError("--line-reference takes the wire in series. Leave out --quantity.")
            copper = _measured_two_port(self._read(reference, purpose), purpose)
            sweep = replace(sweep, reference=self._inside(self._aligned(copper, purpose)))
        halves = {1: self.left, 2: self.right}
        removed = [f"{half.name} at port {port}" for port, half in halves.items() if half]
        if len(removed) == 1:
            self.warnings.append(
                f"Only {removed[0]} is removed; the other side stays in the data. Give both "
                "--left and --right, or --fixture for two equal halves."
            )
        return replace(sweep, facts=(("De-embedded", ", ".join(removed)),) if removed else ())

    def _inside(self, measured: Scattering) -> Scattering:
        if self.corrections.conjugate:
            measured = replace(measured, s=measured.s.conj())
        return deembedded(measured, self.left, self.right)

    def _from_one_port(self) -> Sweep:
        raw, z0, name = self.sweep.raw, self.sweep.trace.z0, self.sweep.reading.source.name
        if raw.quantity == "zeta" or (self.left and self.right and not self.sweep.trace.is_s):
            raise InputError(
                f"Removing a fixture needs all four S-parameters, but {name} holds only "
                f"{raw.quantity}. Give the two-port file, or --left alone for a one-port."
            )
        if len(self.sweep.reading.traces) >= 4:
            half = self.right if raw.quantity == "S22" else self.left
        elif self.left and self.right and self.left is not self.right:
            raise InputError(
                f"{name} is a one-port, so it has only one fixture half. Removing two halves "
                "needs all four S-parameters. Give --left alone."
            )
        else:
            half = self.left or self.right
        if half is None:
            raise InputError(
                f"{raw.quantity} of {name} is measured at the other port. --left is the half "
                "before S11, and --right the half before S22."
            )
        s = raw.values[:, None, None]
        if not self.sweep.trace.is_s:
            s = s_from_immittance(raw.quantity, s, z0)
        measured = Scattering(name, raw.frequency, s, z0)
        return replace(
            self.sweep,
            raw=measured.parameter(1, 1),
            inner=deembedded(measured, half).parameter(1, 1),
            facts=(("De-embedded", f"{half.name}, before a one-port"),),
        )

    def _read(self, data: Readable, flag: str) -> Reading:
        reading = read(data)
        if reading.source.sha256 == self.sweep.reading.source.sha256:
            raise InputError(
                f"{flag} {reading.source.name} holds the same data as the measurement: the same "
                "file is given twice. Check the names."
            )
        self.sources.append(reading.source)
        self.warnings += reading.warnings
        return reading

    def _aligned(self, network: Scattering, flag: str) -> Scattering:
        try:
            network, warnings = aligned(network, self.sweep.raw.frequency, self.sweep.trace.z0)
        except InputError as error:
            raise InputError(f"{flag} {error}") from None
        self.warnings += warnings
        return network

    def _half(self, data: Readable | None, flag: str) -> Scattering | None:
        if data is None:
            return None
        half = self._aligned(two_port(self._read(data, flag), flag).network(), flag)
        if np.median(np.abs(half.s[:, 1, 0] * half.s[:, 0, 1])) < 1e-4:
            raise InputError(
                f"{flag} {half.name} has almost no transmission, so it cannot be a fixture half. "
                "If it is the measurement of a standard, make the two-port with `cstbridge "
                "fixture`."
            )
        if self.corrections.fixture is None and (jump := sign_jump(half)) is not None:
            raise InputError(
                f"{flag} {half.name}: S21 changes sign at {pretty(jump, 'Hz')}, which happens "
                "when the wrong square root of S21 squared is taken. Make the file again with "
                "`cstbridge fixture`."
            )
        if active := bands_where(half.frequency, largest_gain(half.s) > _CLEARLY_ACTIVE):
            self.warnings.append(
                f"{half.name} is not passive at {list_bands(active)}, so the de-embedded data are "
                "unreliable there."
            )
        return half
