"""A unit or a scale in a label or a comment is understood or asked about, and never ignored."""

import re

import numpy as np
import pytest

from cstbridge import InputError
from cstbridge.measurement.impedance import s_matrix
from tests.readers.files import OMEGA, S11, S21, F, Z, db, ma, ri, rows

PLAIN = rows(F, *ri(Z))


def assert_is_z(spectrum, quantity="Z"):
    assert spectrum.quantity == quantity
    np.testing.assert_allclose(spectrum.frequency, F, rtol=1e-12)
    np.testing.assert_allclose(spectrum.values, Z, rtol=1e-9)


def pair(label, ohms=1):
    return f"f (Hz);{label.format('R')};{label.format('X')}\n" + rows(F, *ri(Z / ohms), sep=";")


def advice(call):
    with pytest.raises(InputError) as error:
        call()
    return re.search(r'--columns "(.*?)"', str(error.value))[1]


OHMS = {
    1e3: "{} (k)|{} [K]|{}_k|{}/k|{} (кОм)|{}, кОм|{} (kOm)|{} (千欧)|{} (x10^3 ohm)|{} (10³ Ω)"
    "|{} [1e3Ohm]|{} / 10^3 ohm|{} (k$\\Omega$)|{} (x1000 ohm)",
    1e6: "{} (МОм)|{} (x10^3 kohm)",
    1e-3: "{} (мОм)|{} (10-3 ohm)|{} (×10⁻³ Ω)",
    1e-6: "{} (microohm)|{} (µΩ)",
    1: "{} (Ом)|{} (wire)|{} (Cu)|{} (up)|{} (5 Oe)|{} at 300 K|{} 20 mm|{} 1.7% strain|{} (50 ohm)"
    "|{} carbon|{} after calibration|{}(f)|{} (19.1 um)|{} 10|{}(ω)|{} (ohm) at 10 kHz",
}


@pytest.mark.parametrize(("ohms", "label"), [(k, e) for k, v in OHMS.items() for e in v.split("|")])
def test_ohms_in_any_spelling(ohms, label, impedance):
    assert_is_z(impedance(pair(label, ohms)))


UNKNOWN = (
    "{} (M)|{} (kW)|{} (GOhm)|{} (nΩ)|{} (MOHM)|{} (mV)|{} (nH)|{} (x1000)|{} x 10^3 (ohm)|{}*1e3"
    "|{}/1000|{} (thousands)|{} (a.u.)|{} (%)|{}/Z0|{} normalised|{} (ohm cm)|{} (ohm*m)"
    "|{} (ohm/m^2)|{} (ohm/turn)|{} (1000 ohm)|{} (кВт)|{} per unit length|{} in mV"
    "|{} [E3]|{} 1000x|{} (0.001 ohm)"
)


@pytest.mark.parametrize("label", UNKNOWN.split("|"))
def test_an_unknown_unit_is_asked_about_until_one_is_stated(label, impedance):
    text = pair(label, 50)
    columns = advice(lambda: impedance(text))
    for evasion in ({}, {"columns": "1,2,3"}, {"columns": "f,re,im"}, {"columns": columns}):
        with pytest.raises(InputError, match="not understood"):
            impedance(text, "z", **evasion)
    assert_is_z(impedance(text, columns=columns.replace("UNIT", "x50 ohm")))


def test_an_unknown_unit_in_a_row_of_units_or_of_an_s_parameter(impedance, load):
    with pytest.raises(InputError, match="not understood"):
        impedance("f,R,X\nHz,kW,kW\n" + PLAIN, "z")
    with pytest.raises(InputError, match="not understood"):
        s_matrix(load("f,Re S11 (mU),Im S11 (mU)\n" + rows(F, *ri(S11))), 1)
    with pytest.raises(InputError, match="not understood"):
        impedance("f,|Z|,phase (mrad)\n" + rows(F, abs(Z), 1e3 * np.angle(Z)))


@pytest.mark.parametrize(
    ("label", "per_ohm"),
    [
        ("{} (ohm/m)", 100),
        ("{} [Ω/cm]", 1),
        ("{} (kohm/m)", 0.1),
        ("{} (Ω m⁻¹)", 100),
        ("{} (ohm per meter)", 100),
        ("{}_ohm_per_mm", 0.1),
    ],
)
def test_the_advice_on_a_per_length_impedance_gives_that_of_10_mm(label, per_ohm, impedance):
    text = pair(label, 1 / per_ohm)
    assert_is_z(impedance(text, columns=advice(lambda: impedance(text, "z"))))


def test_a_per_length_inductance_is_scaled_too(impedance):
    text = "f,R (ohm/m),L (nH/m)\n" + rows(F, 100 * Z.real, 1e11 * Z.imag / OMEGA)
    assert_is_z(impedance(text, columns=advice(lambda: impedance(text))))


@pytest.mark.parametrize(
    "header",
    [
        "Surface resistance (ohm),Surface reactance (ohm)",
        "Sheet resistance,Sheet reactance",
        "R_surf,X_surf",
        "Re Zsurf [ohm],Im Zsurf [ohm]",
    ],
)
@pytest.mark.parametrize("quantity", [None, "zeta"])
def test_a_surface_resistance_is_zeta(header, quantity, impedance):
    assert_is_z(impedance(f"f,{header}\n{PLAIN}", quantity), "zeta")


def test_a_part_after_a_slash_is_no_divisor(impedance):
    assert_is_z(impedance("f,Z/Re,Z/Im\n" + PLAIN))


HERTZ = {
    1 / (2 * np.pi): "Angular frequency|omega|ω|ω (1/s)|ω [s⁻¹]|Kreisfrequenz|w (rad s^-1)|2*pi*f"
    "|omega_rad_s|Frequency (rad/sec)",
    1e9 / (2 * np.pi): "omega (Grad/s)|ω (10^9 rad/s)",
    1e9: "omega/2pi (GHz)|f (1e9 Hz)|f (gigahertz)|f (ГГц)",
    1e6: "Frequency (x10^6 Hz)|f / 10⁶ Hz|f [1E+06Hz]|f (10**3 kHz)",
    1e3: "Frequency (1e3 Hz)|f (1000 Hz)",
    1: "f (1/s)|Frequency (Hertz)|Frequency of wire 2|Frequency []",
}


@pytest.mark.parametrize(
    ("size", "label"), [(k, e) for k, v in HERTZ.items() for e in v.split("|")]
)
@pytest.mark.parametrize("columns", [None, "1,2,3", "f,re,im"])
def test_a_frequency_in_any_unit(size, label, columns, impedance):
    assert_is_z(impedance(f"{label},R,X\n" + rows(F / size, *ri(Z)), columns=columns))


@pytest.mark.parametrize("label", ["f (k)", "f (kc/s)", "f x 10^3", "f/1000", "omega (kHz)"])
@pytest.mark.parametrize("columns", [None, "1,2,3", "f,re,im"])
def test_an_unknown_frequency_unit_is_asked_about(label, columns, impedance):
    text = f"{label},R,X\n" + rows(F / 1e3, *ri(Z))
    with pytest.raises(InputError, match="--frequency-unit"):
        impedance(text, columns=columns)
    assert_is_z(impedance(text, columns=columns, frequency_unit="kHz"))


def test_a_logarithm_or_a_small_omega_does_not_pass_for_a_frequency(impedance):
    with pytest.raises(InputError, match="logarithm"):
        impedance("log f,R,X\n" + PLAIN, columns="1,2,3", frequency_unit="Hz")
    text = "omega,R,X\n" + rows(OMEGA / 1e9, *ri(Z))
    with pytest.raises(InputError, match="implausible in rad/s"):
        impedance(text)
    assert_is_z(impedance(text, columns="f[Grad/s],re,im"))


@pytest.mark.parametrize("header", ["f,R,X\n", ""])
@pytest.mark.parametrize(
    ("remark", "size"),
    [
        ("# all frequencies in kHz", 1e3),
        ("Frequency unit: MHz", 1e6),
        ("% units: GHz, ohm", 1e9),
        ("# kHz", 1e3),
        ("# from 1 MHz to 1GHz, frequency in kHz", 1e3),
        ("# angular frequency in rad/s", 1 / (2 * np.pi)),
        ("# Frequency sweep, 1 MHz to 1 GHz", 1),
        ("# Start frequency (MHz): 1", 1),
        ("# IF bandwidth in kHz", 1),
        ("Impedance in the GHz range", 1),
        ("# measured in a 1 kohm bridge", 1),
    ],
)
def test_a_comment_may_state_the_frequency_unit(remark, size, header, impedance):
    assert_is_z(impedance(f"{remark}\n{header}" + rows(F / size, *ri(Z))))


@pytest.mark.parametrize("remark", ["# frequency in GHz", "# f in kHz\n# f in MHz"])
def test_a_comment_that_cannot_be_right_is_asked_about(remark, impedance):
    with pytest.raises(InputError, match=r"text above.*--frequency-unit"):
        impedance(f"{remark}\nf,R,X\n{PLAIN}")
    assert_is_z(impedance(f"{remark}\nf,R,X\n{PLAIN}", frequency_unit="Hz"))
    assert_is_z(impedance(f"{remark}\nf (Hz),R,X\n{PLAIN}"))


@pytest.mark.parametrize("header", ["f,R,X\n", ""])
def test_a_comment_that_names_kilohms_is_asked_about(header, impedance):
    text = f"# impedance in kOhm\n{header}" + rows(F, *ri(Z / 1e3))
    columns = advice(lambda: impedance(text, "z"))
    assert_is_z(impedance(text, columns=columns.replace("UNIT", "kohm")))


def test_a_low_sweep_with_no_unit_is_asked_about_unless_a_spectrometer_made_it(impedance, load):
    for megahertz in (np.linspace(10, 6000, 40), np.linspace(6000, 10, 40), F / 1e5):
        with pytest.raises(InputError, match="--frequency-unit"):
            impedance("Frequency,R,X\n" + rows(megahertz, *ri(Z)))
    reading = load("f,Z',Z''\n" + rows(F[::-1] / 1e5, *ri(Z)))
    assert reading.traces[0].frequency[-1] == pytest.approx(1e4)
    assert "--frequency-unit" in reading.warnings[0]


@pytest.mark.parametrize(
    "options", [{}, {"columns": "1,2,3"}, {"form": "db"}, {"columns": "f,db,deg"}]
)
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("label", "s"),
    [
        ("Return loss (dB)", S11),
        ("RL [dB]", S11),
        ("Insertion loss (dB)", S21),
        ("S21 Insertion Loss", S21),
    ],
)
def test_a_loss_is_an_s_parameter_whatever_its_sign(label, s, sign, options, impedance):
    text = f"f (Hz),{label},Phase (deg)\n" + rows(F, sign * db(s)[0], db(s)[1])
    assert_is_z(impedance(text, **options))


@pytest.mark.parametrize("extra", ["Return loss (dB)", "dZ/Z (%)", "R (mV)"])
def test_an_extra_column_does_not_spoil_the_pair(extra, impedance):
    assert_is_z(impedance(f"f,|Z|,Phase (deg),{extra}\n" + rows(F, *ma(Z), -db(S11)[0])))
    assert_is_z(impedance(f"f,real,imag,{extra}\n" + rows(F, *ri(S11), -db(S11)[0]), "s11"))


def test_both_losses_in_one_table(impedance):
    body = rows(F, -db(S11)[0], db(S11)[1], -db(S21)[0], db(S21)[1])
    for quantity in ("s11", "s21"):
        assert_is_z(impedance(f"f,Return loss,Phase,Insertion loss,Phase\n{body}", quantity))


def test_choosing_columns_never_makes_a_phase_an_imaginary_part(impedance):
    body = rows(F, abs(Z) / 1e3, ma(Z)[1])
    for columns in ("1,2,3", "f,mag,deg"):
        assert_is_z(impedance(f"f,Z (kohm),Phase (deg)\n{body}", columns=columns))
    with pytest.raises(InputError, match="pair with 'Phase"):
        impedance(f"f,Loss (dB),Phase (deg)\n{body}", columns="1,2,3")


def test_what_only_looks_like_ohms_does_not_turn_s_into_z(impedance):
    for label in ("S11 (50 ohm)", "S11(ω)", "S11 (2 MHz)"):
        assert_is_z(impedance(f"f,Re {label},Im {label}\n" + rows(F, *ri(S11))))


def test_siemens_in_other_spellings(impedance):
    assert_is_z(impedance('f,"re(Y(1,1)) [mSie]","im(Y(1,1)) [mSie]"\n' + rows(F, *ri(1e3 / Z))))
    assert_is_z(impedance("f,Re(Y)/Ohm-1,Im Y (1/Ω)\n" + rows(F, *ri(1 / Z))))
