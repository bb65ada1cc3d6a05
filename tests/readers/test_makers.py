"""The known spectrum as LabVIEW, Gamry, ZView, Anritsu, LabOne and MDIF lay it out."""

import numpy as np
import pytest

from cstbridge import InputError
from cstbridge.film import MapOptions
from cstbridge.readers import read
from cstbridge.readers.field_map import read_field_map
from tests.readers.files import S11, S21, F, Z, db, ma, ri, rows, save_xlsx

COUNT, ZERO = np.arange(40.0), 0 * F


def tabbed(*columns, indent=""):
    return "".join(indent + line for line in rows(*columns, sep="\t").splitlines(keepends=True))


def lvm_segment(labels, body, settings="X0\t0.0E+0\t0.0E+0\t0.0E+0\t"):
    return (
        "\t\nChannels\t3\t\t\t\nSamples\t40\t40\t40\t\nDate\t2024/05/01\t2024/05/01\t2024/05/01\t\n"
        f"{settings}\n***End_of_Header***\t\t\t\t\n"
        f"X_Value\t{labels}\tComment\n{body}"
    )


def lvm(*segments):
    head = "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\n***End_of_Header***\t\n"
    return head + "".join(segments)


def dta(before="", after="", z=Z):
    labels = "\tPt\tTime\tFreq\tZreal\tZimag\tZsig\tZmod\tZphz\tIdc\tVdc\tIERange\tTemp\n"
    units = "\t#\ts\tHz\tohm\tohm\tV\tohm\t°\tA\tV\t#\tdeg C\n"
    extras = (ZERO + 1e-7, ZERO, COUNT // 10, COUNT - 300)
    body = tabbed(COUNT, COUNT, F[::-1], *ri(z[::-1]), ZERO + 1, *ma(z[::-1]), *extras, indent="\t")
    head = "EXPLAIN\nTAG\tEISPOT\nNOTES\tNOTES\t1\t&Notes...\n\t12\t13\n"
    return f"{head}{before}ZCURVE\tTABLE\n{labels}{units}{body}{after}"


def zview(z=Z, sep="\t"):
    return rows(F[::-1], ZERO + 0.01, ZERO, COUNT, *ri(z[::-1]), ZERO, ZERO, COUNT // 10, sep=sep)


def labone(chunk=0, sep=";", **fields):
    lines = [[chunk, 1234567, len(row), name, *row.tolist()] for name, row in fields.items()]
    header = f"chunk;timestamp;size;fieldname{';' * 40}\n".replace(";", sep) * (chunk == 0)
    return header + "".join(sep.join(map(str, line)) + "\n" for line in lines)


def mdif(labels, *columns, option="# MHz S RI R 50\n", variable="VAR bias = 0"):
    return f"! exported\n{variable}\nBEGIN ACDATA\n{option}%{labels}\n{tabbed(*columns)}END\n"


NAMES = "Frequency (Hz)\tRe Z\tIm Z"
LVM = lvm(lvm_segment(NAMES, tabbed(COUNT, F, *ri(Z))))
IN_TIME = "OCVCURVE\tTABLE\t40\n\tPt\tT\tVf\n\t#\ts\tV vs. Ref.\n" + tabbed(
    COUNT, COUNT, ZERO, indent="\t"
)
Z_LABELS = "  Freq(Hz)\tAmpl\tBias\tTime(Sec)\tZ'(a)\tZ''(b)\tGD\tErr\tRange\n"
QUOTED = '"Z60W Data File: Version 1.1"\n""\n0,2,0,1,1e9,1e6\n40\n"{}"\n'.format(
    Z_LABELS.strip().replace("\t", "   ")
)
ANRITSU = "MS46122B\n!5/1/2024 9:00:00 AM\n!PARAMETER:,{}\n!IF.BANDWIDTH: 1KHZ\nPNT,{}\n"
SAME_IMPEDANCE = {
    "LabVIEW": LVM,
    "LabVIEW, commas": LVM.replace("\t", ","),
    "LabVIEW, decimal commas": LVM.replace(".", ","),
    "LabVIEW, no X column": lvm(lvm_segment(NAMES, tabbed(F, *ri(Z), indent="\t"))),
    "LabVIEW, comments": lvm(
        lvm_segment(NAMES, tabbed(COUNT, F, *ri(Z)).replace("\n", "\t7\n", 1))
    ),
    "LabVIEW, an X column each": lvm(
        lvm_segment(
            "f (Hz)\tX_Value\tR\tX_Value\tX", tabbed(COUNT, F, COUNT, Z.real, COUNT, Z.imag)
        )
    ),
    "LabVIEW, units in the settings": lvm(
        lvm_segment(
            "f\tR\tX", tabbed(COUNT, F / 1e6, *ri(Z / 1e3)), "Y_Unit_Label\tMHz\tkOhm\tkOhm"
        )
    ),
    "LabVIEW, X is the frequency": lvm(
        lvm_segment("Re Z\tIm Z", tabbed(F, *ri(Z)), "X_Dimension\tFrequency\tFrequency")
    ),
    "LabVIEW, a segment a point": lvm(
        *(lvm_segment(NAMES, row) for row in tabbed(COUNT, F, *ri(Z)).splitlines(keepends=True))
    ),
    "LabVIEW, the table alone": LVM[LVM.index("X_Value") :],
    "Gamry": dta(),
    "Gamry, among other tables": dta(IN_TIME, IN_TIME.replace("OCV", "FRA")),
    "Gamry, decimal commas": dta(IN_TIME).replace(".", ","),
    "ZView": f"ZPLOT2 ASCII\n  Null: 0,3,0,1,3,1\n{Z_LABELS}End Comments\n{zview()}",
    "ZView, no labels": f"ZPLOT2 ASCII\n  Data Points: 40\nEnd Comments\n{zview()}",
    "ZView, quoted": QUOTED + zview(sep=", "),
    "ZView, the table alone": Z_LABELS + zview(),
    "Anritsu": ANRITSU.format(
        "S21,S11", "FREQ1.GHZ,LOGMAG1,PHASE1.DEG,FREQ2.GHZ,LOGMAG2,PHASE2.DEG"
    )
    + rows(COUNT, F / 1e9, *db(S21), F / 1e9, *db(1 - S21)),
    "Anritsu, tabs": ANRITSU.format("S11", "FREQ1.MHZ,REAL1,IMAG1").replace(",", "\t")
    + tabbed(COUNT, F / 1e6, *ri(S11)),
    "Anritsu, a trace a part": ANRITSU.format(
        "S11,S11,S21", "FREQ1.HZ,LINMAG1,FREQ2.HZ,PHASE2.DEG,TIME3.SEC,REAL3"
    )
    + rows(COUNT, F, abs(S11), F, ma(S11)[1], COUNT, COUNT),
    "LabOne": labone(absz=abs(Z), frequency=F, grid=F, imagz=Z.imag, realz=Z.real),
    "LabOne, with a title": labone(frequency=F, imagz=Z.imag, realz=Z.real).replace(
        "\n", "\n# wire 3\n", 1
    ),
    "LabVIEW, a note among the rows": LVM.replace("\n9.0\t", "\nNotes\tpaused\n9.0\t"),
    "LabOne, radians": labone(sep=",", absz=abs(Z), frequency=F, phasez=np.angle(Z)),
    "MDIF": mdif("F n11x n11y", F / 1e6, *ma(S11), option="# AC( MHZ S MA R 50 FC 1 0 )\n"),
    "MDIF, S12 first": mdif(
        "F N11X N11Y N12X N12Y\n% N21X N21Y N22X N22Y",
        *(F / 1e6, *ri(1 - S21), *ri(0 * S21), *ri(S21), *ri(1 - S21)),
    )
    + "BEGIN NDATA\n%F nfmin n11x n11y rn\n1 1 0.5 10 0.2\nEND\n",
    "MDIF, generalised": mdif(
        "freq(real) Z[1,1](complex) S[1,1](complex) PortZ[1](complex)",
        *(F, *ri(Z), *ri((Z - 75) / (Z + 75)), ZERO + 75, ZERO),
        option="",
    ).replace("ACDATA", "Sweep1.SP1.SP"),
}


@pytest.mark.parametrize("kind", SAME_IMPEDANCE)
def test_each_makers_file_gives_the_same_impedance(kind, impedance, load):
    spectrum, reading = impedance(SAME_IMPEDANCE[kind]), load(SAME_IMPEDANCE[kind])
    np.testing.assert_allclose(spectrum.frequency, F, rtol=1e-12)
    np.testing.assert_allclose(spectrum.values, Z, rtol=1e-9)
    assert kind.partition(",")[0] in reading.dialect
    assert not reading.warnings


@pytest.mark.parametrize("kind", ["LabVIEW, no X column", "Gamry", "ZView", "LabOne, radians"])
def test_a_makers_file_is_read_from_a_workbook_too(kind, tmp_path):
    lines = SAME_IMPEDANCE[kind].replace(",", "\t").splitlines()
    path = save_xlsx(tmp_path / "opened.xlsx", data=[line.split("\t") for line in lines])
    np.testing.assert_allclose(read(path).traces[0].values, Z, rtol=1e-9)


SECOND_SWEEP = {
    "LabVIEW": lvm(*(lvm_segment(NAMES, tabbed(COUNT, F, *ri(z))) for z in (2 * Z, Z))),
    "ZView": QUOTED + zview(2 * Z, ",") + QUOTED + zview(Z, ","),
    "LabOne": "".join(
        labone(n, frequency=F, realz=z.real, imagz=z.imag) for n, z in enumerate((2 * Z, Z))
    ),
    "MDIF": mdif("F n11x n11y", F / 1e6, *ri(-S11))
    + mdif("F n11x n11y", F / 1e6, *ri(S11), variable="VAR bias(real) = 2"),
}


@pytest.mark.parametrize("kind", SECOND_SWEEP)
def test_several_sweeps_are_kept_apart(kind, impedance):
    with pytest.raises(InputError, match="2 traces"):
        impedance(SECOND_SWEEP[kind])
    np.testing.assert_allclose(impedance(SECOND_SWEEP[kind], trace="2").values, Z, rtol=1e-9)


REFUSED = {
    "default labels": (LVM.replace(NAMES, "Untitled\tUntitled 1\tUntitled 2"), "--columns"),
    "a damaged row": (LVM.replace(repr(Z[3].real.item()), "abc"), "line 15: column 3"),
    "no sweep": ("EXPLAIN\nTAG\tCORPOT\n" + IN_TIME, "no impedance sweep.*OCVCURVE"),
    "Gamry cut short": (dta()[:-30], "truncated"),
    "no parameters": ("PNT,FREQ1.GHZ,REAL1,IMAG1\n" + rows(COUNT, F / 1e9, *ri(S11)), "--quantity"),
    "words among Gamry's rows": (dta().replace("\n\t9.0", "\nlost data\n\t9.0"), "line 17"),
    "S21 with no phase": (
        ANRITSU.format("S11,S21", "FREQ1.HZ,REAL1,IMAG1,FREQ2.HZ,LOGMAG2")
        + rows(COUNT, F, *ri(1 - S21), F, db(S21)[0]),
        "S21 but no phase",
    ),
    "bias swept": (labone(frequency=ZERO + 1e3, realz=Z.real, imagz=Z.imag), "other than"),
    "volts": (labone(frequency=F, x=Z.real, y=Z.imag), "demodulator"),
    "LabOne cut short": (SAME_IMPEDANCE["LabOne"][:-90], "line 6.*truncated"),
    "MDIF cut short": (SAME_IMPEDANCE["MDIF"][:-9], "no END"),
    "MDIF row short": (SAME_IMPEDANCE["MDIF"].replace("\n1.0\t", "\n"), "line 6"),
    "MDIF Z": (mdif("F n11x n11y", F, *ri(Z), option="# Hz Z RI R 50\n"), "normalised"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_what_a_makers_file_lacks_is_named(kind, impedance):
    text, message = REFUSED[kind]
    with pytest.raises(InputError, match=message):
        impedance(text)


def test_labviews_default_labels_are_chosen_by_number(impedance):
    spectrum = impedance(REFUSED["default labels"][0], columns="2,3,4")
    np.testing.assert_allclose(spectrum.values, Z)


def test_labviews_empty_frequency_column_is_filled_from_its_start_and_step(impedance):
    settings = "X_Unit_Label\tMHz\tMHz\nX0\t1.0E+1\t1.0E+1\nDelta_X\t2.5\t2.5"
    spectrum = impedance(lvm(lvm_segment("Re Z\tIm Z", tabbed(*ri(Z), indent="\t"), settings)))
    np.testing.assert_allclose(spectrum.frequency, 1e7 + 2.5e6 * COUNT)


def test_a_field_sweep_from_labview_is_read(save):
    text = lvm(lvm_segment("Field (Oe)\tRe S21\tIm S21", tabbed(COUNT, 10 * COUNT, *ri(S21))))
    found = read_field_map([save(text, "film_9GHz.lvm")], MapOptions())
    np.testing.assert_allclose(np.ravel(found.values), S21)


def test_an_unfinished_sweep_gets_a_warning(load):
    real = np.where(COUNT < 30, Z.real, np.nan)
    reading = load(labone(frequency=F, realz=real, imagz=Z.imag))
    np.testing.assert_allclose(reading.traces[0].values, Z[:30])
    assert "10 of its 40 points" in reading.warnings[0]
    assert "aborted" in load(dta(after="EXPERIMENTABORTED\tTOGGLE\tT\tStopped\n")).warnings[0]


def test_mdif_from_scikit_rf_is_read_back(tmp_path):
    import skrf
    from skrf.networkSet import NetworkSet

    s = np.random.default_rng(0).normal(size=(2, 40, 2, 2, 2)) @ [0.2, 0.2j]
    frequency = skrf.Frequency.from_f(F, unit="Hz")
    networks = [skrf.Network(frequency=frequency, s=s[n], name=f"n{n}") for n in range(2)]
    NetworkSet(networks).write_mdif(str(tmp_path / "set.mdf"))
    found = [t.values for t in read(tmp_path / "set.mdf").traces if t.quantity == "S21"]
    np.testing.assert_allclose(found, s[:, :, 1, 0], rtol=1e-9)
