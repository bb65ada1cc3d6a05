"""Touchstone, CITIfile, and data in memory."""

import subprocess
import sys

import numpy as np
import pytest

from cstbridge import InputError
from cstbridge.core.spectrum import Spectrum
from cstbridge.measurement.impedance import choose_trace, s_matrix, to_impedance
from cstbridge.readers import read
from tests.readers.files import S11, S21, F, Z, db, ma, ri, rows
from tests.support.numbers import noise

ONE_PORT = "# Hz S RI R 50\n" + rows(F, *ri(S11), sep=" ")
ONE, ZERO = 1 + 0 * F, 0 * F
V2 = "[Version] 2.0\n# Hz {} RI\n[Number of Ports] {}\n{}\n[Network Data]\n{}[End]\n"


def two_port(*values):
    return rows(F, *(part for each in values for part in ri(each)), sep=" ")


def citi(axis, data):
    return f"CITIFILE A.01.00\nNAME D\nVAR FREQ MAG 40\n{data[0]}\n{axis}BEGIN\n{data[1]}END\n"


FREQUENCY_LIST = f"VAR_LIST_BEGIN\n{rows(F)}VAR_LIST_END\n"
SAME_IMPEDANCE = {
    "any order and case": "#  r 50 db mhz s ! note\n" + rows(F / 1e6, *db(S11), sep="\t"),
    "75 ohm": "# GHz S MA R 75\n" + rows(F / 1e9, *ma((Z - 75) / (Z + 75)), sep=" "),
    "normalised Z": "# Hz Z RI R 20\n" + rows(F, *ri(Z / 20), sep=" "),
    "normalised Y": "# Hz Y MA R 20\n" + rows(F, *ma(20 / Z), sep=" "),
    "version 2 Y": V2.format("Y", 1, "[Reference]\n20", rows(F, *ri(1 / Z), sep=" ")),
    "series Y matrix": "# Hz Y RI R 1\n" + two_port(1 / Z, -1 / Z, -1 / Z, 1 / Z),
    "order 12_21": V2.format("S", 2, "[Two-Port Data Order] 12_21", two_port(S11, S11, S21, S11)),
    "lower triangle": V2.format("S", 2, "[Matrix Format] Lower", two_port(S11, S21, S11)),
    "unequal references": V2.format(
        "S",
        2,
        "[Reference] 50 75",
        two_port(*(n / (Z + 125) for n in (Z + 25, 2 * 3750**0.5, 2 * 3750**0.5, Z - 25))),
    ),
    "decimal commas": ONE_PORT.replace(".", ","),
    "through a spreadsheet": ONE_PORT.replace(" ", ","),
    "descending": "# Hz S RI R 50\n" + rows(F[::-1], *ri(S11[::-1]), sep=" "),
    "S21 in a one-port file": "!S1P File: Measurement: S21\n# Hz S RI R 50\n" + two_port(S21),
    "no option line": two_port(1 - S21, S21, S21, 1 - S21),
    "citi list": citi(FREQUENCY_LIST, ("DATA S[2,1] RI", rows(*ri(S21)))),
    "citi in dB": citi(FREQUENCY_LIST, ("DATA S DBANGLE", rows(*db(S11)))),
}


@pytest.mark.parametrize("kind", SAME_IMPEDANCE)
def test_each_kind_of_network_file_gives_the_same_impedance(kind, impedance):
    spectrum = impedance(SAME_IMPEDANCE[kind], name="misnamed.txt")
    np.testing.assert_allclose(spectrum.frequency, F, rtol=1e-12)
    np.testing.assert_allclose(spectrum.values, Z, rtol=1e-9)


@pytest.mark.parametrize("ports", [1, 2, 3, 5, 11])
@pytest.mark.parametrize("form", ["ri", "ma", "db"])
def test_what_scikit_rf_writes_is_read_back(ports, form, load):
    import skrf

    s = noise(np.random.default_rng(ports), (4, ports, ports), 0.3)
    network = skrf.Network(frequency=skrf.Frequency.from_f(F[:4], unit="Hz"), s=s, z0=75, name="n")
    text = network.write_touchstone(return_string=True, form=form)
    for reading in (load(text), read(network)):
        frequency, found, z0 = s_matrix(reading, ports)
        np.testing.assert_allclose(found, s, rtol=1e-9)
        assert (frequency.tolist(), z0) == (F[:4].tolist(), 75)


@pytest.mark.parametrize("waves", ["power", "pseudo", "traveling"])
def test_a_network_at_a_complex_reference_keeps_its_impedance(waves):
    import skrf

    frequency = skrf.Frequency.from_f(F, unit="Hz")
    network = skrf.Network(frequency=frequency, z=Z[:, None, None], z0=40 - 9j, s_def=waves)
    np.testing.assert_allclose(to_impedance(choose_trace(read(network))).values, Z)


DAMAGED = {
    "cut short": (ONE_PORT[: ONE_PORT.rindex(" ")], "line 41.*truncated"),
    "cell lost": (ONE_PORT.replace(f" {S11[5].real.item()!r}", ""), "line 7"),
    "text": (ONE_PORT.replace(repr(S11[5].real.item()), "abc"), "line 7: column 2 holds 'abc'"),
    "nan": (ONE_PORT.replace(repr(S11[5].real.item()), "nan"), "line 7: column 2"),
    "no rows": ("# Hz S RI R 50\n", "no rows"),
    "hybrid": (ONE_PORT.replace(" S ", " H "), "option line"),
    "unknown form": (ONE_PORT.replace("RI", "XY"), "option line"),
    "zero reference": (ONE_PORT.replace("R 50", "R 0"), "reference"),
    "rows missing": (V2.format("S", 1, "[Number of Frequencies] 41", two_port(S11)), "41"),
    "filler": ("# Hz S RI R 50\n" + two_port(ONE), "placeholder"),
    "filler S21": (
        "# Hz S RI R 50\n" + two_port(S11, ZERO, ZERO, ZERO),
        "placeholder.*--quantity s11",
    ),
    "one open row": ("# Hz S RI R 50\n" + two_port(np.where(F[0] == F, 1, S11)), "1 MHz.*infinite"),
    "citi cut short": (SAME_IMPEDANCE["citi list"][:-60], "truncated|line"),
    "citi too long": (
        citi("SEG_LIST_BEGIN\nSEG 1 2 1e12\nSEG_LIST_END\n", ("DATA S RI", "1,1\n")),
        "limit",
    ),
}


@pytest.mark.parametrize("kind", DAMAGED)
def test_damage_is_named(kind, impedance):
    text, message = DAMAGED[kind]
    with pytest.raises(InputError, match=message):
        impedance(text, name="data.s1p")


def test_z0_cannot_overrule_the_option_line(load):
    with pytest.raises(InputError, match="50 ohm, but --z0 is 75"):
        load(ONE_PORT, z0=75)


def test_a_missing_parameter_is_named(load):
    with pytest.raises(InputError, match="lacks S12, S21, S22"):
        s_matrix(load(ONE_PORT), 2)


def test_arrays_go_where_a_file_can():
    for data in ((F[::-1], Z[::-1]), Spectrum.of(F, Z, "Z"), read((F, Z))):
        np.testing.assert_array_equal(to_impedance(choose_trace(read(data))).values, Z)
    with pytest.raises(InputError, match="--quantity"):
        choose_trace(read((F, S21)))
    with pytest.raises(InputError, match="dict cannot be read"):
        read({})


def test_a_plain_table_loads_no_heavy_library(save):
    script = (
        "import sys; from cstbridge.readers import read; read(sys.argv[1]);"
        "print({'skrf', 'scipy', 'python_calamine', 'charset_normalizer'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, str(save(rows(F, *ri(Z))))]
    assert subprocess.run(command, capture_output=True, text=True).stdout.strip() == "set()"
