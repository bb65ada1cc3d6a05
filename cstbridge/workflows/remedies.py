"""Advice that works: when a fit fails, the likely remedies are tried and one is named."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from cstbridge.core.band import Band
from cstbridge.core.checks import failures
from cstbridge.core.errors import CheckFailed, CstbridgeError
from cstbridge.core.limits import USUAL_ORDER
from cstbridge.core.notes import Note, changes_of, offering
from cstbridge.core.samples import Sample, Wire
from cstbridge.core.units import percent, pretty
from cstbridge.fitting.verdicts import POOR_FIT, Verdicts
from cstbridge.measurement.deembedding import deembed
from cstbridge.measurement.delay_removal import delayed_wave
from cstbridge.measurement.measure import Measurement, remove_cell
from cstbridge.measurement.phase import spike_rows
from cstbridge.measurement.sweep import Sweep, select
from cstbridge.physics.surface import to_zeta
from cstbridge.workflows.fitted import fit_measurement, judge_measurement

_MOST_ROWS = 100_000  # Beyond this the trials would take minutes.
_SHARES_OF_BAND = (0.84, 0.76, 0.6, 0.4)
_GUESSES = ("delay", "exclude")
_NONE_WORKS = (
    "A narrower band, excluding spikes and removing a delay were all tried, and none helps. Check "
    "with `cstbridge read` that the columns are read as you expect."
)
_NONE_WORKS_ON_A_PART = (
    "A narrower band and excluding spikes were both tried, and neither helps. Remove the fixture "
    "or its delay, as in --delay 78ps, and check with `cstbridge read` that the columns are read "
    "as you expect."
)


@dataclass(frozen=True)
class Remedy:
    """The `changes` to the corrections and to `order`, and the `flags` that make them."""

    changes: Mapping[str, Any]
    flags: str = ""

    def __add__(self, other: "Remedy") -> "Remedy":
        return Remedy({**self.changes, **other.changes}, f"{self.flags} {other.flags}".strip())


@dataclass(frozen=True, eq=False)
class Remedies:
    """What can be tried on a de-embedded `sweep`, which is fitted with `order` and `weight`.

    If it `is_part`, `--delay auto` is not tried: it would take a choke's inductance for delay.
    """

    sweep: Sweep
    sample: Sample | None
    order: int | None
    weight: str
    is_part: bool = False

    @contextmanager
    def on_error(self) -> Iterator[None]:
        """Where no cell or delay is found, a tried remedy takes the place of the error's advice."""
        try:
            yield
        except CheckFailed as error:
            note = error.args[0]
            can_try = isinstance(note, Note) and len(self.sweep.inner) <= _MOST_ROWS
            if can_try and (advice := self._first_that_works()):
                raise CheckFailed(f"{note.finding} {advice}").offering(changes_of(advice)) from None
            raise

    def for_fit(self, measurement: Measurement, verdicts: Verdicts) -> tuple[Measurement, Verdicts]:
        """With one tried remedy in the place of each guess, if the fit fails or is poor."""
        cause = verdicts.checks["kramers_kronig"].figures.get("cause")
        is_good, corrections = _is_good(verdicts), self.sweep.corrections
        if cause == "phase_missing" or len(self.sweep.inner) > _MOST_ROWS:
            return measurement, verdicts
        if is_good and not (corrections.has_delay or corrections.cell):
            return measurement, verdicts

        def plain(text: str) -> str:
            # A good fit keeps the likely cause of its residual, as no remedy will replace it.
            guesses = ("delay",) if is_good else _GUESSES
            return text.without(guesses, {}) if isinstance(text, Note) else text

        checks = {name: replace(c, message=plain(c.message)) for name, c in verdicts.checks.items()}
        if is_good:  # No guess at a delay, where one was removed.
            return measurement, replace(verdicts, checks=checks)
        advice = self._first_that_works(conjugate_first=cause == "time_convention")
        worst = [*failures(checks), "fit"][0]
        if cause != "time_convention" or advice:
            advice = advice or (_NONE_WORKS_ON_A_PART if self.is_part else _NONE_WORKS)
            message = offering(f"{checks[worst].message} {advice}", changes_of(advice))
            checks[worst] = replace(checks[worst], message=message)
        warnings = tuple(map(plain, measurement.warnings))
        return replace(measurement, warnings=warnings), replace(verdicts, checks=checks)

    def _first_that_works(self, conjugate_first: bool = False) -> str | None:
        for remedy in self._likely(conjugate_first):
            if (error := self._error_with(remedy)) is not None:
                # After a cell fit, the error of the poles says little of the result.
                is_cell = "cell" in remedy.changes or self.sweep.corrections.cell
                stated = "" if is_cell else f", with a relative RMS error of {percent(error)}"
                return offering(f"With {remedy.flags} the fit passes{stated}.", [remedy.changes])
        return None

    def _error_with(self, remedy: Remedy) -> float | None:
        changes = dict(remedy.changes)
        order = changes.pop("order", self.order)
        try:
            corrections = replace(self.sweep.corrections, **changes)
            sweep = deembed(select(self.sweep.reading, None, corrections))
            measurement = remove_cell(sweep, self.sample)
            data = measurement.spectrum
            data = to_zeta(data, self.sample) if self.sample else data
            fit = fit_measurement(data, measurement, self.sample, order, self.weight)
        except CstbridgeError:
            return None
        is_near = fit.error <= POOR_FIT  # The other checks cost more.
        return fit.error if is_near and _is_good(judge_measurement(fit, measurement)) else None

    def _likely(self, conjugate_first: bool) -> Iterator[Remedy]:
        """The fewest changes first, and of those the ones that keep the most data."""
        corrections = self.sweep.corrections
        flipped = not corrections.conjugate
        conjugate = [Remedy({"conjugate": flipped}, "--conjugate" if flipped else "no --conjugate")]
        if conjugate_first:
            yield from conjugate
        if self.order is not None and self.order < USUAL_ORDER:
            yield Remedy({"order": USUAL_ORDER}, f"--order {USUAL_ORDER}")
        spikes, removals = self._spikes(Remedy({})), self._removals()
        bands = [self._band(share) for share in _SHARES_OF_BAND]
        trims = [spikes] * bool(spikes.flags) + [band + self._spikes(band) for band in bands]
        yield from trims[:3]
        yield from removals
        yield from (removal + band for band in bands[:2] for removal in removals)
        if not conjugate_first:
            yield from conjugate
        yield from trims[3:]

    def _removals(self) -> list[Remedy]:
        if self.is_part:
            return []
        corrections, inner = self.sweep.corrections, self.sweep.inner
        has_line = corrections.cell is not None or corrections.line_reference is not None
        if (
            has_line
            or corrections.finds_delay
            or not self.sweep.in_series
            or inner.quantity == "zeta"
        ):
            return []
        cell = isinstance(self.sample, Wire) and not corrections.has_delay
        removals = [Remedy({"cell": "auto"}, "--cell auto")] * cell
        return [*removals, Remedy({"delay": "auto"}, "--delay auto")]

    def _band(self, share: float) -> Remedy:
        low, top = (self.sweep.corrections.band or (None, None))[0], self.sweep.inner.band.high
        high = _rounded(share * top, math.floor)
        return Remedy({"band": (low, high)}, f"--band {_typed(low)}:{_typed(high)}")

    def _spikes(self, band: Remedy) -> Remedy:
        """Those inside the band. At its ends, a narrower band is the better remedy."""
        inner, corrections = self.sweep.inner, self.sweep.corrections
        if inner.quantity == "zeta" or corrections.finds_delay or corrections.cell:
            return Remedy({})  # The last two leave spikes out themselves.
        wave = delayed_wave(self.sweep)
        wave = wave.rows(Band.of(band.changes.get("band")).contains(wave.frequency))
        gaps: list[tuple[float, float]] = []
        for run in spike_rows(wave) if len(wave) else ():
            if abs(wave.values[run]).max() > 1 and run.start > 0 and run.stop < len(wave):
                low, high = wave.frequency[run][[0, -1]]
                low = gaps.pop()[0] if gaps and low < 1.05 * gaps[-1][1] else low
                gaps.append((_rounded(low, math.floor), _rounded(high, math.ceil)))
        flags = " ".join(f"--exclude {_typed(low)}:{_typed(high)}" for low, high in gaps)
        return Remedy({"exclude": (*corrections.exclude, *gaps)}, flags)


def _is_good(verdicts: Verdicts) -> bool:
    return not failures(verdicts.checks) and verdicts.checks["fit"].verdict == "pass"


def _rounded(hertz: float, way: Callable[[float], int]) -> float:
    """To two digits."""
    step = 10.0 ** (math.floor(math.log10(hertz)) - 1) if hertz > 0 else 1.0
    return float(way(round(hertz / step, 6)) * step)


def _typed(hertz: float | None) -> str:
    return "" if hertz is None else pretty(hertz, "Hz", 12).replace(" ", "")
