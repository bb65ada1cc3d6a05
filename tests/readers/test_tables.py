import numpy as np
import pytest

from cstbridge import InputError
from cstbridge.core.constants import ETA0
from cstbridge.handoff.tables import csv_text
from tests.readers.files import OMEGA, S11, S21, F, Z, db, ma, ri, rows

Y = 1 / Z
PLAIN = rows(F, *ri(Z))
ZERO = 0 * F


def analyser_4294a(parameter, a, b):
    head = '"FORMAT: LOG"\n\n"Frequency"\t"Data Trace Real"\t"Data Trace Imag"\n'
    tables = {"A": rows(F, a, ZERO, sep="\t"), "B": rows(F, b, ZERO, sep="\t")}
    blocks = [f'"TRACE: {name}"\n{head}{table}\n' for name, table in tables.items()]
    return f'4294A REV1.11\n"MEASURE PARAMETER: {parameter}"\n\n' + "".join(blocks)


def fieldfox(unit, values):
    return (
        f"! DATA Freq,S21\n! FREQ UNIT MHz\n! DATA UNIT {unit}\nBEGIN\n{rows(F / 1e6, values)}END\n"
    )


def old_cst(label, values):
    return f"   Frequency / GHz      {label}\n{'-' * 40}\n{rows(F / 1e9, values, sep='   ')}\n"


SAME_IMPEDANCE = {
    "no header": PLAIN,
    "magnitude before the pair": rows(F, abs(Z), *ri(Z)),
    "descending": rows(F[::-1], *ri(Z[::-1])),
    "title with numbers": "Wire 3, 20 mm, 19.1 um\n2024-05-01 12:30\nPoints,40\n" + PLAIN,
    "title like a header": "Frequency sweep, cobalt, as cast\n" + PLAIN,
    "remark inside": rows(F[:9], *ri(Z[:9])) + "# paused\n" + rows(F[9:], *ri(Z[9:])),
    "page headers": "".join(
        "f [Hz],R,X\n" + rows(F[n : n + 20], *ri(Z[n : n + 20])) for n in (0, 20)
    ),
    "footer": PLAIN + "End of sweep\nOperator: lab 2\n",
    "empty first column": "".join(f",{line},,\n" for line in PLAIN.splitlines()),
    "time stamps": "when,f (Hz),R,X\n" + "".join(f"12:00:01,{x}\n" for x in PLAIN.splitlines()),
    "remark on a row": "f,R,X\n" + PLAIN.replace("\n", ",checked\n", 1),
    "row numbers": ",freq,real,imag\n" + rows(np.arange(40), F, *ri(Z)),
    "row numbers without a label": "freq,real,imag\n" + rows(np.arange(40), F, *ri(Z)),
    "any order": "Im Z [kohm],Frequency [MHz],Re Z [mOhm]\n"
    + rows(Z.imag / 1e3, F / 1e6, Z.real * 1e3),
    "two frequency units": "f (Hz),f (GHz),R,X\n" + rows(F, F / 1e9, *ri(Z)),
    "capitals": "FREQ (MHZ),RE(Z) (OHM),IM(Z) (OHM)\n" + rows(F / 1e6, *ri(Z)),
    "negated": "freq/Hz\tRe(Z)/Ohm\t-Im(Z)/Ohm\n" + rows(F, Z.real, -Z.imag, sep="\t"),
    "primes": "Freq(Hz),Z'(a),Z''(b)\n" + PLAIN,
    "double prime": "f,Z′ (Ω),−Z″ (Ω)\n" + rows(F, Z.real, -Z.imag),
    "joined words": "Freq,Zreal,Zimag,Zmod,Zphz\n" + rows(F, *ri(Z), *ma(Z)),
    "camel case": "FrequencyGHz,ReZ,ImZ\n" + rows(F / 1e9, *ri(Z)),
    "units below": "Frequency,Impedance,Phase\nkHz,kΩ,°\n" + rows(F / 1e3, abs(Z) / 1e3, ma(Z)[1]),
    "merged cells": ",S21,\nf [Hz],dB,deg\n" + rows(F, *db(S21)),
    "spaces": "# f (GHz) Re Z (ohm) Im Z (ohm)\n" + rows(F / 1e9, *ri(Z), sep=" "),
    "angular": "omega [rad/s],|Z|,theta [rad]\n" + rows(OMEGA, abs(Z), np.angle(Z)),
    "german": "Frequenz in MHz;Realteil;Imaginärteil\n"
    + rows(F / 1e6, *ri(Z), sep=";").replace(".", ","),
    "spelt units": "f,R (kilo-ohm),X (M Ohm)\n" + rows(F, Z.real / 1e3, Z.imag / 1e6),
    "dB ohms": "f,Z (dBOhm),Phase (deg)\n" + rows(F, *db(Z)),
    "a magnet's angle": "angle [deg],f,mag,phase [deg]\n" + rows(ZERO + 30, F, *ma(Z)),
    "thermometer with no unit": "f,Temp,R,X\n" + rows(F, ZERO + 21, *ri(Z)),
    "blank after each row": PLAIN.replace("\n", "\r\r\n"),
    "two decimal marks": "".join(
        f"{f};{r};{x}\n".replace(".", ",", 1) for f, r, x in zip(F, *ri(Z), strict=True)
    ),
    "admittance": "f [Hz],G [mS],B [mS]\n" + rows(F, *ri(Y * 1e3)),
    "series L": "f,Ls (nH),Rs\n" + rows(F, Z.imag / OMEGA * 1e9, Z.real),
    "series C": "f,Cs [F],Rs\n" + rows(F, -1 / (Z.imag * OMEGA), Z.real),
    "parallel L": "f,Lp [uH],Rp\n" + rows(F, -1e6 / (Y.imag * OMEGA), 1 / Y.real),
    "parallel C and D": "f,Cp [pF],D\n" + rows(F, Y.imag / OMEGA * 1e12, Y.real / Y.imag),
    "L and Q": "f,Ls [H],Q\n" + rows(F, Z.imag / OMEGA, Z.imag / Z.real),
    "stated reference": "Z0 = 75 ohm\nf,S11 re,S11 im\n" + rows(F, *ri((Z - 75) / (Z + 75))),
    "e4990a": "!Agilent Technologies,E4990A\nDCV(V), +1.0e+000, DCI(A), +2.3e-009\n"
    "Frequency(Hz), |Z|(Ohm)-data, theta-z(deg)-data\n" + rows(F, *ma(Z)) + "END\n",
    "4294a series": analyser_4294a("LS-RS", Z.imag / OMEGA, Z.real),
    "4294a admittance": analyser_4294a("ADMITTANCE MAG PHASE (DEG)", *ma(Y)),
    "pna": "BEGIN CH1_DATA\nFreq(Hz),S21(DB),S21(DEG)\n" + rows(F, *db(S21)) + "END\n",
    "pna displayed": "Freq(Hz),S11 Lin Mag(U),S11 Phase(°)\n" + rows(F, *ma(S11)),
    "fieldfox": "! FILETYPE CSV\n" + fieldfox("dB", db(S21)[0]) + fieldfox("Degree", db(S21)[1]),
    "rohde": "# Version 1.00\n#\nfreq[Hz];db:Trc1_S21;ang:Trc1_S21;\n"
    + rows(F, *db(S21), sep=";").replace("\n", ";\n"),
    "rohde converted": "freq[Hz];re:Trc1_Z<-S11;im:Trc1_Z<-S11\n" + rows(F, *ri(Z), sep=";"),
    "copper mountain": "! Stimulus(Hz)   S21(dB)   S21(deg)   S21(s)\n" + rows(F, *db(S21), F),
    "omicron": "Frequency (Hz);Trace 1: Impedance: Magnitude (Ω);Trace 2: Impedance: Phase (°)\n"
    + rows(F, *ma(Z), sep=";"),
    "hfss": '"Freq [GHz]","dB(S(2,1)) []","ang_deg(S(2,1)) [deg]"\n' + rows(F / 1e9, *db(S21)),
    "hfss terminals": '"Freq [MHz]","re(Zt(pin_T1,pin_T1)) []","im(Zt(pin_T1,pin_T1)) []"\n'
    + rows(F / 1e6, *ri(Z)),
    "unquoted commas": "Freq [Hz],mag(S(1,1)),ang_rad(S(1,1))\n" + rows(F, abs(S11), np.angle(S11)),
    "cst": '#"Frequency / GHz"\t"S1,1 [Re]"\t"S1,1 [Im]"\t"Ref.Imp. [Re]"\t"Ref.Imp. [Im]"\n#---\n'
    + rows(F / 1e9, *ri((Z - 75) / (Z + 75)), ZERO + 75, ZERO, sep="\t"),
    "cst blocks": old_cst("S2,1/abs,dB", db(S21)[0]) + old_cst("S2,1/arg,degrees", db(S21)[1]),
    "our own": csv_text({"frequency [Hz]": F, "Z [ohm]": Z, "zeta [ohm/sq]": Z / 300}),
}


@pytest.mark.parametrize("kind", SAME_IMPEDANCE)
def test_each_kind_of_table_gives_the_same_impedance(kind, impedance):
    spectrum = impedance(SAME_IMPEDANCE[kind])
    assert spectrum.quantity == "Z"
    np.testing.assert_allclose(spectrum.frequency, F, rtol=1e-12)
    np.testing.assert_allclose(spectrum.values, Z, rtol=1e-9)


SETTLED = {
    "GHz": (rows(F / 1e9, *ri(Z)), "--frequency-unit", {"frequency_unit": "GHz"}),
    "MHz": (rows(F / 1e6, *ri(Z)), "--frequency-unit", {"frequency_unit": "mhz"}),
    "GHz, labelled": ("f,R,X\n" + rows(F / 1e9, *ri(Z)), "implausible", {"frequency_unit": "GHz"}),
    "ohms and degrees": (rows(F, *ma(Z)), "--form", {"form": "MA"}),
    "dB ohms": (rows(F, *db(Z)), "--form", {"form": "db"}),
    "dB": (rows(F, *db(S21)), "--form", {"form": "db", "quantity": "s21"}),
    "S and degrees": (rows(F, *ma(S11)), "--form", {"form": "ma", "quantity": "S11"}),
    "radians": (
        "f,|Z|,phase\n" + rows(F, abs(Z), np.angle(Z)),
        "radians",
        {"columns": "f,mag,rad"},
    ),
    "S": (rows(F, *ri(S21)), "--quantity", {"quantity": "s21"}),
    "other z0": (rows(F, *ri(150 / (150 + Z))), "--quantity", {"quantity": "s21", "z0": 75}),
    "two pairs": (rows(F, *ri(2 * Z + 9j), *ri(Z)), "--columns", {"columns": "1,4,5"}),
    "swapped pair": (rows(F, *ri(2 * Z + 9j), Z.imag, Z.real), "--columns", {"columns": "1,5,4"}),
    "by role": (rows(F, *ri(2 * Z + 9j), *ri(Z)), "--columns", {"columns": "f,-,-,R,X"}),
    "frequency last": (rows(*ri(Z), F), "--", {"columns": "3,1,2"}),
    "counter first": (rows(np.arange(40), F, *ri(Z)), "--columns", {"columns": "2,3,4"}),
    "L with no unit": (
        "f,L,R\n" + rows(F, Z.imag / OMEGA * 1e9, Z.real),
        "no unit",
        {"columns": "f,L[nH],R"},
    ),
    "two traces": (
        "f,Re Z fit,Im Z fit,Re Z wire,Im Z wire\n" + rows(F, *ri(2 * Z), *ri(Z)),
        "--trace",
        {"trace": "wire"},
    ),
    "two traces by column": (
        "f,Re Z fit,Im Z fit,Re Z wire,Im Z wire\n" + rows(F, *ri(2 * Z), *ri(Z)),
        "--trace",
        {"columns": "f,Re Z wire,Im Z wire"},
    ),
    "two sweeps": (rows(F, *ri(2 * Z)) + PLAIN, "--trace", {"trace": "2"}),
    "two blocks": (f"before\n{rows(F, *ri(2 * Z))}after\n{PLAIN}", "--trace", {"trace": "after"}),
    "unknown quantity": ("f,Re mu,Im mu\n" + PLAIN, "--quantity", {"quantity": "z"}),
    "header too short": (
        "f(GHz) real imag\n" + rows(F / 1e9, *ri(Z), F),
        "line up",
        {"columns": "1,2,3"},
    ),
}


@pytest.mark.parametrize("kind", SETTLED)
def test_what_is_ambiguous_is_asked_and_an_option_settles_it(kind, impedance):
    text, question, answer = SETTLED[kind]
    with pytest.raises(InputError, match=question):
        impedance(text)
    spectrum = impedance(text, **answer)
    np.testing.assert_allclose(spectrum.frequency, F, rtol=1e-12)
    np.testing.assert_allclose(spectrum.values, Z, rtol=1e-9)


def with_line(number, new, text=PLAIN):
    lines = text.splitlines(keepends=True)
    return "".join([*lines[: number - 1], new + "\n", *lines[number:]])


FIXED_WIDTH = "".join(f"{f:.6e},{z.real:.6e},{z.imag:.6e}\n" for f, z in zip(F, Z, strict=True))
DAMAGED = {
    "text": (with_line(7, "3e6,abc,1"), "line 7: column 2 holds 'abc'"),
    "nan": (with_line(7, "3e6,1,NaN"), "line 7: column 3 holds 'NaN'"),
    "spreadsheet error": (with_line(7, "#N/A,#N/A,#N/A"), "line 7: column 1"),
    "empty cell": (with_line(7, "3e6,,1"), "line 7: column 2 is empty"),
    "text for a frequency": (with_line(7, "abc,1,1"), "line 7: column 1"),
    "first row": (with_line(1, "1e6,abc,def"), "line 1"),
    "first row under a header": ("f,R,X\n" + with_line(1, "1e6"), "line 2"),
    "last row": (with_line(40, "1e9,over,over"), "line 40"),
    "row of words": (with_line(7, "overload"), "line 7"),
    "extra cell": (with_line(7, "3e6,1,5,2"), "line 7: this row has 4 numbers"),
    "cut at a cell": (PLAIN[: PLAIN.rindex(",")], "line 40.*truncated"),
    "cut in the frequency": (PLAIN + "1.1e", "line 41.*truncated"),
    "cut in the last number": (FIXED_WIDTH[:-7], "line 40.*truncated"),
    "cut in the last exponent": (FIXED_WIDTH[:-2], "line 40.*truncated"),
    "scrambled": (rows(np.random.default_rng(0).permutation(F), *ri(Z)), "out of order"),
    "one stray frequency": (with_line(20, "9e8,1,1"), "line 21.*out of order"),
    "negative frequency": (with_line(1, "-1e6,1,1"), "line 1.*valid frequency"),
    "words only": ("no data\nhere\n", "no rows of numbers"),
    "no frequency": ("time [s],Re Z,Im Z\n" + PLAIN, "none is a frequency"),
    "magnitude only": ("f,|Z|\n" + rows(F, abs(Z)), "no phase"),
    "two columns": (rows(F, abs(Z)), "no phase"),
    "empty column": (rows(F, Z.real, np.nan * F, abs(Z)), "column 3 holds no numbers"),
    "log frequency": ("log f [Hz],R,X\n" + rows(np.log10(F), *ri(Z)), "none is a frequency"),
}


@pytest.mark.parametrize("kind", DAMAGED)
def test_damage_is_named_with_its_line(kind, impedance):
    text, message = DAMAGED[kind]
    with pytest.raises(InputError, match=message):
        impedance(text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"form": "ma"}, "contradicts"),
        ({"form": "xy"}, "ri, ma or db"),
        ({"frequency_unit": "GHz"}, "states its frequency unit"),
        ({"frequency_unit": "rpm"}, "not known"),
        ({"columns": "0,1,2"}, "counted from 1"),
        ({"columns": "f,foo,bar"}, "'foo'"),
        ({"trace": "S21"}, r"1 \(Z\)"),
        ({"quantity": "s21"}, "holds Z, not S21"),
        ({"quantity": "zeta"}, "holds Z, not zeta"),
    ],
)
def test_an_option_never_overrules_the_file_in_silence(options, message, impedance):
    with pytest.raises(InputError, match=message):
        impedance("f [Hz],Re Z,Im Z\n" + PLAIN, **options)


def test_zeta_is_read_in_si_from_either_unit(impedance):
    columns = {"frequency [Hz]": F, "zeta [cgs]": Z / ETA0}
    np.testing.assert_allclose(impedance(csv_text(columns)).values, Z)
    both = csv_text({**columns, "Z [ohm]": 9 * Z, "zeta [ohm/sq]": Z})
    np.testing.assert_array_equal(impedance(both, "zeta").values, Z)


def test_traces_side_by_side_may_differ_in_length(load):
    left, right = PLAIN.splitlines(), [*rows(F[:9] / 1e6, *ri(S11[:9])).splitlines(), *[",,"] * 31]
    body = "".join(f"{a},,{b}\n" for a, b in zip(left, right, strict=True))
    z, s11 = load("f [Hz],R,X,,f [MHz],Re S11,Im S11\n" + body).traces
    np.testing.assert_array_equal(z.values, Z)
    np.testing.assert_array_equal(s11.values, S11[:9])
    np.testing.assert_allclose(s11.frequency, F[:9])


@pytest.mark.parametrize(
    "text",
    [
        '"1,000,000","1,234.5",2\n"2,000,000","1,300.0",3\n',
        "1.000.000;1.234,5;2\n2.000.000;1.300,0;3\n",
        "1\u202f000\u202f000\t1\u202f234,5\t2\n2\u202f000\u202f000\t1\u202f300\t3\n",
        '1000000,"1234,5",2\n2000000,1300,3\n',
        "1.0D+06 1.2345D+03 2\n2.0D+06 1.3000D+03 3\n",
        "sep=;\n1000000;1234.5;2\n2000000;1300;3\n",
    ],
)
def test_numbers_in_any_spelling(text, impedance):
    assert impedance(text).pairs() == [(1e6, 1234.5 + 2j), (2e6, 1300 + 3j)]


def test_repeats_and_unread_columns_are_noted(load):
    reading = load(rows(np.repeat(F, 2), *ri(np.repeat(Z, 2)), abs(np.repeat(Z, 2))))
    assert len(reading.traces[0].frequency) == 80
    assert "40 rows repeat" in " ".join(reading.notes)
    assert "not read: 4" in " ".join(reading.notes)


def test_magnitude_and_radians_do_not_pass_for_an_s_parameter(impedance):
    with pytest.raises(InputError, match="--form"):
        impedance(rows(np.linspace(1e6, 1e9, 40), ZERO + 0.9, np.linspace(0, -3, 40)), "s21")


def test_a_phase_file_must_match(load, save):
    size, angle = rows(F, abs(Z)), rows(F, ma(Z)[1])
    np.testing.assert_allclose(load(size, phase=save(angle, "p.csv")).traces[0].values, Z)
    with pytest.raises(InputError, match="other frequencies"):
        load(size, phase=save(rows(2 * F, ma(Z)[1]), "p.csv"))
    with pytest.raises(InputError, match="same numbers"):
        load(size, phase=save(size, "p.csv"))
    with pytest.raises(InputError, match="Leave out --phase"):
        load(PLAIN, phase=save(angle, "p.csv"))


def test_ohms_do_not_pass_for_an_s_parameter(impedance):
    with pytest.raises(InputError, match="too large for S21"):
        impedance(PLAIN, "s21")


def test_a_short_last_number_in_a_free_format_is_no_damage(impedance):
    text = "".join(f"{n}e6,20,{n}.12{n % 9 + 1}\n" for n in range(1, 30)) + "30e6,20,30.12"
    assert impedance(text, form="ri").values[-1] == 20 + 30.12j


def test_frequencies_that_rounding_put_out_of_order_are_sorted(load):
    reading = load(with_line(21, f"{F[19] * 0.999},20,1"), form="ri")
    assert (np.diff(reading.traces[0].frequency) > 0).all()
    assert "line 21" in reading.warnings[0]
