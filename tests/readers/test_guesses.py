"""What a file leaves open is confirmed by other evidence, warned of, or refused."""

import numpy as np
import pytest

from cstbridge.core.errors import InputError
from cstbridge.core.limits import MAX_COLUMNS, MAX_LINE_LENGTH
from cstbridge.measurement.impedance import choose_trace, s_matrix, to_impedance
from cstbridge.readers import read
from tests.readers.files import OMEGA, S11, S21, F, Z, db, ma, ri, rows, save_xlsx
from tests.readers.test_networks import V2, two_port
from tests.readers.test_units import assert_is_z
from tests.support.numbers import noise

Y, ZERO, PLAIN = 1 / Z, 0 * F, rows(F, *ri(Z))
TABS, KILOHMS = rows(F, *ri(Z), sep="\t"), rows(F, *ri(Z / 1e3))
PARALLEL = rows(F, 1 / Y.real, -1 / (OMEGA * Y.imag))
IN_TIME = "Pt,T,V\n" + rows(np.arange(50), np.arange(50) + 0.5, np.ones(50))


def garbled(text, page):
    return text.encode().decode(page)


SETTLED_BY_THE_FILE = {
    **{
        f"{ohm!a} as {page}": garbled(f"f (Hz),R (k{ohm}),X (k{ohm})\n", page) + KILOHMS
        for ohm in "\u03a9\u2126"
        for page in ("cp1252", "cp1251", "cp1250", "mac-roman", "cp850")
    },
    "garbled twice": garbled(garbled("f (Hz),R (kΩ),X (kΩ)\n", "cp1252"), "cp1252") + KILOHMS,
    "garbled in wide brackets": garbled("f,R(kΩ),X(kΩ)\n", "cp1252")
    .replace("(", "（")
    .replace(")", "）")
    + KILOHMS,
    "garbled micro": garbled("f,Rs,Ls (µH)\n", "cp1252") + rows(F, Z.real, 1e6 * Z.imag / OMEGA),
    "garbled minus": garbled("f,Z′,−Z″\n", "cp1252") + rows(F, Z.real, -Z.imag),
    "Origin": "\\i(f),\\i(R),\\i(X)\nHz,k\\g(W),\\b(k\\g(W))\n" + KILOHMS,
    "Origin's subscripts": "f,R\\-(p) (\\g(W)),L\\-(p) (H)\n" + PARALLEL,
    "Origin's angle": "f,|Z| (\\x(03A9)),\\g(q) (\\(176))\n" + rows(F, *ma(Z)),
    **{
        form: f"f,{form.format('R')} [ohm],{form.format('L')} [H]\n" + PARALLEL
        for form in ("{}_p", "{} p", "{}(p)", "{}_{{p}}", "{}par", "Parallel {}", "{}||", "{}ₚ")
    },
    "parallel in words": "f,Parallel resistance,Parallel reactance\n"
    + rows(F, 1 / Y.real, -1 / Y.imag),
    "series subscript": "f,R_s,C_s [F]\n" + rows(F, Z.real, -1 / (OMEGA * Z.imag)),
    "channels": "f,CH1 |Z|,CH2 |Z|,CH2 phase [deg]\n" + rows(F, ZERO + 9, *ma(Z)),
    "channels, phase first": "f,Ch_1 phase [deg],Ch_2 phase [deg],Ch_2 mag\n"
    + rows(F, 50 - F / 1e8, *ma(Z)[::-1]),
    "one value twice": "f,R [kohm],Re Z,Im Z\n" + rows(F, Z.real / 1e3, *ri(Z)),
    "tabs in the header": "f (Hz)\t\tR\t\t\tX\t|Z|\n" + rows(F, *ri(Z), abs(Z), sep="\t"),
    "tabs in the units": "f\t\tR\t\tX\nHz\t\tkohm\tkohm\n" + KILOHMS.replace(",", "\t"),
    "tabs in the rows": "f\tR\tX\n" + TABS.replace("\t", "\t\t"),
    "tab after the comment mark": "#\tf\tR\tX\n" + TABS,
    "indented rows": "f\tR\tX\n" + "".join(f"\t{row}\n" for row in TABS.splitlines()),
    "indented, with units": "\tPt\tf\tR\tX\tState\n\t#\tMHz\tohm\tohm\tbits\n"
    + "".join(
        f"\t{n}\t{row}\t..\n" for n, row in enumerate(rows(F / 1e6, *ri(Z), sep="\t").splitlines())
    ),
}


@pytest.mark.parametrize("kind", SETTLED_BY_THE_FILE)
def test_what_the_file_settles_needs_no_warning(kind, impedance, load):
    assert_is_z(impedance(SETTLED_BY_THE_FILE[kind]))
    assert not load(SETTLED_BY_THE_FILE[kind]).warnings


def test_a_garbled_unit_is_repaired_in_a_workbook(tmp_path):
    labels = garbled("f (Hz),R (mΩ),X (mΩ)", "cp1252").split(",")
    path = save_xlsx(tmp_path / "z.xlsx", a=[labels, *np.column_stack([F, *ri(Z * 1e3)]).tolist()])
    assert_is_z(to_impedance(choose_trace(read(path))))


ONE_PORT = rows(F, *ri(S11), sep=" ")
REFUSED = {
    **{
        f"unit {unit!a}": (
            f"f,R ({unit}),X ({unit})\n" + KILOHMS,
            "not understood",
            {"columns": "f,re[kohm],im[kohm]"},
        )
        for unit in ("k\ufffd", "k??", "kÎ?", "k\ufffd\ufffd", "?Ω", "kï¿½")
    },
    "whose phase": (
        "f,Ch1 mag,Ch2 mag,phase [deg]\n" + rows(F, ZERO + 9, *ma(Z)),
        "could pair with",
        {"columns": "1,3,4"},
    ),
    "two reactances": (
        "f,x,Re Z,Im Z\n" + rows(F, F / 7, *ri(Z)),
        "could pair",
        {"columns": "1,3,4"},
    ),
    "Z or Y": (
        "f,|Z|,|Y|,phase\n" + rows(F, abs(Z), abs(Y), ma(Z)[1]),
        "could pair",
        {"columns": "1,2,4"},
    ),
    "shifted, and a label short": (
        "f\t\tR\tX\t|Z|\t\tQ\n" + rows(F, *ri(Z), abs(Z), sep="\t"),
        "shifted the header",
        {"columns": "f,re,im"},
    ),
    "parts under MA": (
        "# Hz S MA R 50\n" + ONE_PORT,
        "line 2: a magnitude is negative",
        {"form": "ri"},
    ),
    "dB under MA": ("# Hz S MA R 50\n" + rows(F, *db(S11), sep=" "), "--form db", {"form": "db"}),
    "S11 for S21": (
        "# Hz S RI R 50\n" + two_port(*[S11] * 4),
        "S21 equals S11",
        {"quantity": "s11"},
    ),
    "S21 for S11": (
        "f,Re S11,Im S11,Re S21,Im S21\n" + rows(F, *ri(S21), *ri(S21)),
        "copy",
        {"quantity": "s21"},
    ),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_a_refusals_advice_gives_the_impedance(kind, impedance):
    text, question, answer = REFUSED[kind]
    with pytest.raises(InputError, match=question):
        impedance(text)
    assert_is_z(impedance(text, **answer))


WARNED = {
    "kHz": ("Freq,R,X\n" + rows(F / 1e3, *ri(Z)), "--frequency-unit", {"frequency_unit": "kHz"}),
    "series or parallel": (
        "f,R,C [F]\n" + rows(F, 1 / Y.real, Y.imag / OMEGA),
        "parallel",
        {"columns": "f,Rp,Cp"},
    ),
    "the mode above": (
        "Mode: parallel\nf,R,L [H]\n" + PARALLEL,
        "parallel",
        {"columns": "f,Rp,Lp"},
    ),
    "two channels": (
        "f,Ch1 mag,Ch2 phase [deg]\n" + rows(F, *ma(Z)),
        "different traces",
        {"columns": "1,2,3"},
    ),
    "a spare magnitude": (
        "f,|Z|,phase [deg],|Y|\n" + rows(F, *ma(Z), abs(Y)),
        "could pair",
        {"columns": "1,2,3"},
    ),
    "a column with no label": (
        "f\tR\t\tX\n" + rows(F, *ri(Z), abs(Z), sep="\t"),
        "shifted the header",
        {"columns": "f,re,im"},
    ),
    "positive parts under MA": (
        "!Measurement: S21\n# Hz S MA R 50\n" + two_port(S21),
        "--form ri",
        {"form": "ri"},
    ),
    "parts under DB": ("# Hz S DB R 50\n" + ONE_PORT, "--form ri", {"form": "ri"}),
}


@pytest.mark.parametrize("kind", WARNED)
def test_a_warnings_advice_gives_the_impedance_and_ends_it(kind, impedance, load):
    text, warning, answer = WARNED[kind]
    assert warning in " ".join(load(text).warnings)
    assert_is_z(impedance(text, **answer))
    assert not load(text, **answer).warnings


@pytest.mark.parametrize("header", ["", "f (Hz),R (ohm),X (ohm)\n", "f,R,X\nHz,ohm,ohm\n"])
@pytest.mark.parametrize(
    "row",
    [
        "900000,OVLD,OVLD",
        "900000,error,error",
        "900000,12 kohm,1 kohm",
        "900 kHz,12 ohm,1 ohm",
        "100 kHz,-,-",
        "900 kHz,12,1",
        "900000,----,----",
        "900000,no lock",
        "1e3 kHz,open,open",
        "overload,overload,overload",
    ],
)
def test_a_damaged_first_row_is_named(header, row, load):
    line = f"line {header.count(chr(10)) + 1}"
    try:
        reading = load(f"{header}{row}\n{PLAIN}")
    except InputError as error:
        assert line in str(error)
    else:
        assert line in " ".join(reading.warnings).lower()
        assert_is_z(to_impedance(choose_trace(reading)))


@pytest.mark.parametrize("marker", ["9.9E37", "-9.9E+37", "9.91e37", "3.4028235E38"])
@pytest.mark.parametrize(
    "text",
    [
        "f,Re S11,Im S11\n" + rows(F, *ri(S11)),
        "# Hz S RI R 50\n" + ONE_PORT,
        f"CITIFILE A.01.00\nVAR FREQ MAG 40\nDATA S RI\nVAR_LIST_BEGIN\n{rows(F)}VAR_LIST_END\n"
        f"BEGIN\n{rows(*ri(S11))}END\n",
    ],
    ids=["table", "Touchstone", "CITIfile"],
)
def test_an_overload_marker_is_no_value(marker, text, load):
    with pytest.raises(InputError, match=r"line \d+.*overload"):
        load(text.replace(repr(S11[5].imag.item()), marker))


def test_a_display_full_of_nines_gets_a_warning(load):
    (warning,) = load("f,R,X\n" + PLAIN.replace(repr(Z[9].real.item()), "9.99999E+09")).warnings
    assert "Line 11" in warning and "overload" in warning


def test_a_row_of_units_may_start_with_a_factor(impedance):
    assert_is_z(impedance("f,R,X\n1e6 Hz,ohm,ohm\n" + rows(F / 1e6, *ri(Z))))


def test_an_overload_marker_in_an_array_is_no_value():
    with pytest.raises(InputError, match="overload"):
        read((F, np.where(F[3] == F, 9.9e37, Z)))


@pytest.mark.parametrize("text", [f"{IN_TIME}f,R,X\n{PLAIN}", f"f,R,X\n{PLAIN}{IN_TIME}"])
def test_a_table_that_is_no_sweep_is_passed_over_with_a_warning(text, impedance, load):
    assert_is_z(impedance(text))
    assert "50 rows" in load(text).warnings[0]


@pytest.mark.parametrize(
    "header", ['"f","r S[1,1]","i S[1,1]"', "f,Z,Y", "f,S21 mag,S21 phase", "time,Ch1 (V),Ch2 (V)"]
)
def test_columns_replace_the_header(header, impedance):
    assert_is_z(impedance(f"{header}\n" + rows(F, *ri(S11)), "s11", columns="f,re,im"))


def test_columns_and_the_frequency_unit_replace_a_wrong_unit(impedance):
    assert_is_z(impedance("f,A,B\n" + PLAIN, columns="1,2,3"))
    assert_is_z(impedance("f [GHz],a,b\n" + PLAIN, columns="f,re,im", frequency_unit="Hz"))


@pytest.mark.parametrize("letter", "HG")
def test_hybrid_parameters_give_the_network(letter, load):
    import skrf

    s = noise(np.random.default_rng(0), (40, 2, 2), 0.3)
    h = skrf.network.s2h(s, 50)
    matrix, unit = (h, 50) if letter == "H" else (np.linalg.inv(h), 1 / 50)
    a, b, c, d = matrix.transpose(0, 2, 1).reshape(-1, 4).T
    version_1 = f"# Hz {letter} RI R 50\n" + two_port(a / unit, b, c, d * unit)
    version_2 = V2.format(letter, 2, "[Two-Port Data Order] 21_12", two_port(a, b, c, d))
    for text in (version_1, version_2):
        np.testing.assert_allclose(s_matrix(load(text), 2)[1], s, atol=1e-12)


def test_no_magnitude_and_phase_pass_for_parts_in_silence(load):
    rng, questioned = np.random.default_rng(0), []
    for _ in range(40):
        f = np.linspace(1e6, 10 ** rng.uniform(8, 10), 101)
        resonance = 1 / (1 + 1j * rng.uniform(0.3, 3) * (f / f[60] - f[60] / f))
        z = 10 ** rng.uniform(0, 2.5) * (1 + rng.uniform(0, 2) * resonance + 1j * f / f[-1])
        z *= 1 + noise(rng, 101, rng.choice([0, 0.003]))
        for form in (ma, ri):
            try:
                questioned.append("--form" in " ".join(load(rows(f, *form(z))).warnings))
            except InputError as error:
                questioned.append("--form" in str(error))
    assert all(questioned[::2])
    assert np.mean(questioned[1::2]) <= 0.15


def test_a_sweep_knows_its_settings(load):
    blocks = "".join(f"I [mA] = {n}\nf,R,X\n{PLAIN}" for n in (1, 2))
    column = "I [mA],f,R,X\n" + "".join(rows(ZERO + n, F, *ri(Z)) for n in (1, 2))
    for text in (blocks, column):
        assert [t.sweep.settings for t in load(text).traces] == [(("I [mA]", n),) for n in (1, 2)]
    assert [t.sweep.number for t in load(2 * PLAIN).traces] == [1, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lambda: 3 * ("1," * MAX_COLUMNS + "1\n"), "16,385 columns"),
        (lambda: "f" + ",a" * MAX_COLUMNS + "\n" + PLAIN, "16,385 columns"),
        (lambda: PLAIN + "1" * (MAX_LINE_LENGTH + 1), "4,000,001 characters"),
        (lambda: rows(*np.column_stack([F, *ri(Z)])), "Transpose"),
    ],
)
def test_a_table_too_wide_is_refused(text, message, load):
    with pytest.raises(InputError, match=message):
        load(text())
