import numpy as np
import pytest

from cstbridge import InputError
from cstbridge.core.source import Source
from cstbridge.measurement.two_port import two_port
from cstbridge.readers.traces import Reading, Trace

HERTZ = np.array([1e9, 2e9, 3e9])
WAVE = np.array([0.1 + 0.2j, 0.2 + 0.1j, 0.3 - 0.1j])


def reading(*more, **values):
    traces = [Trace(HERTZ, s + 0j * HERTZ, name) for name, s in values.items()]
    return Reading(Source.of("dut.csv", b""), "table", (*traces, *more))


def test_an_impedance_matrix_gives_the_s_of_a_shunt_resistor():
    found = two_port(reading(Z11=25, Z12=25, Z21=25, Z22=25), "This")
    assert found.network().s[0] == pytest.approx(np.array([[-0.5, 0.5], [0.5, -0.5]]))
    assert found.placeholders == ()


def test_each_parameter_keeps_its_place_in_the_matrix():
    found = two_port(reading(S21=3 * WAVE, S11=WAVE, S22=4 * WAVE, S12=2 * WAVE), "This")
    assert found.network().s[0] / WAVE[0] == pytest.approx(np.array([[1, 2], [3, 4]]))


def test_the_band_and_the_convention_are_applied():
    file = reading(S11=WAVE, S21=WAVE)
    found = two_port(file, "This", needs=["S21"], band=(2e9, None), conjugate=True)
    assert (list(found.s), list(found.frequency), found.whole) == (["S21"], [2e9, 3e9], (1e9, 3e9))
    assert list(found.s["S21"]) == [0.2 - 0.1j, 0.3 + 0.1j]


@pytest.mark.parametrize("filled", [0, 1, 1 + 1j, 1e-10])
def test_what_a_one_path_analyser_fills_in_is_named(filled):
    found = two_port(reading(S11=WAVE, S21=WAVE, S12=filled, S22=filled), "This")
    assert found.placeholders == ("S12", "S22")


def test_a_magnitude_serves_only_where_no_phase_is_needed():
    file = reading(Trace(HERTZ, None, "S21", magnitude=abs(WAVE)))
    assert list(two_port(file, "This", needs=["S21"], needs_phase=False).s["S21"]) == [*abs(WAVE)]
    with pytest.raises(InputError, match="complex values of S21"):
        two_port(file, "This", needs=["S21"])


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (reading(S11=WAVE), "This needs S11 and S21, but dut.csv holds S11 alone"),
        (reading(S11=WAVE, S21=WAVE, S33=WAVE), "more than two ports"),
        (reading(Trace(HERTZ, WAVE, "S21"), S11=WAVE, S21=WAVE), "S21 2 times"),
        (reading(Trace(2 * HERTZ, WAVE, "S21"), S11=WAVE), "different frequencies"),
    ],
)
def test_a_file_that_cannot_serve_is_refused_with_the_cause(file, cause):
    with pytest.raises(InputError, match=cause):
        two_port(file, "This", needs=("S11", "S21"))
