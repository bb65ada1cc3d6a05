"""Made-up files that stand in for a reader's own, so that every command in the manual can run."""

import json
import shlex
from pathlib import Path

import numpy as np

from cstbridge import TABLE_1, load_model
from cstbridge.cli import main
from cstbridge.film import Film, FilmMagnetism, Stripline, simulate_film
from cstbridge.wire import MagneticWire, simulate_wire
from tests.dipole import made_up
from tests.readers.files import save_xlsx
from tests.support import cell

FREQUENCY = np.linspace(1e7, 15e9, 300)
HALF = cell.random_half(np.random.default_rng(1), FREQUENCY)
TWO_WIRES = [[-5, 0, 1, 5, 0, 1], [-4, 2, 0.8, 4, 3, 1.2]]
OERSTED = 1e3 / (4 * np.pi)


def saved_by(command, file):
    """A file that one of our own commands writes."""

    def make(path, words):
        assert main([*shlex.split(command), "--out", ".made", "--name", path.stem]) == 0
        Path(".made", path.stem, file).replace(path)

    return make


def table(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), "%.9g", ",", header=header, comments="")


def wire_z(oersted=4.0):
    wire = MagneticWire(diameter=cell.DIAMETER, length=cell.LENGTH, damping=0.02)
    return simulate_wire(wire, FREQUENCY, field=oersted * OERSTED).impedance.ravel()


def mounted(path, words, z):
    """The wire over ground, between two microstrips if the command removes any."""
    chain = cell.wire_line(FREQUENCY, z)
    if {"--left", "--fixture"} & set(words):
        chain = HALF @ chain @ cell.flipped(HALF)
    s = cell.scattering(chain)
    noise = np.random.default_rng(0).normal(0, 2e-4, (*s.shape, 2)) @ [1, 1j]
    cell.save(path, FREQUENCY, s + noise)


def standard(end):
    def make(path, words):
        s11 = cell.reflection(HALF, end)
        cell.save(path, FREQUENCY, cell.chain(s11, 0, 0, s11))

    return make


def impedance(path, words, oersted=4.0):
    z = wire_z(oersted)
    table(path, "frequency [Hz],Re Z [ohm],Im Z [ohm]", FREQUENCY, z.real, z.imag)


def transmission(path, words):
    s21 = cell.scattering(cell.wire_line(FREQUENCY, wire_z()))[:, 1, 0]
    table(path, "frequency [Hz],Re S21,Im S21", FREQUENCY, s21.real, s21.imag)


def sweep_folder(path, words):
    """Touchstone files, or tables of Z if the command asks for those."""
    folder = Path("sweep")
    folder.mkdir(exist_ok=True)
    for oersted in (2, 4, 8):
        if path.suffix == ".csv":
            impedance(folder / f"wire_{oersted}Oe.csv", words, oersted)
        else:
            mounted(folder / f"wire_{oersted}Oe.s2p", words, wire_z(oersted))


def manifest(path, words):
    rows = [("file", "field [Oe]", "diameter [um]", "length [mm]")]
    for oersted in (2, 4):
        file = Path(f"run{oersted}.s2p" if "--cell" in words else f"run{oersted}.csv")
        mounted(file, words, wire_z(oersted)) if "--cell" in words else impedance(file, (), oersted)
        rows.append((file.name, oersted, 19.1, 20))
    save_xlsx(path, files=rows)


def bead(frequency):
    s = 2j * np.pi * frequency
    z = 0.05 + 1 / (1 / (s * 0.8e-6) + 1 / 420 + s * 0.7e-12) + 1 / (1 / (s * 0.3e-6) + 1 / 40)
    return z * (1 + np.random.default_rng(0).normal(0, 3e-3, (len(z), 2)) @ [1, 1j])


LOW = np.geomspace(1e5, 3e9, 201)
POLAR = LOW, abs(bead(LOW)), np.angle(bead(LOW), deg=True)
SHEET = [("frequency [Hz]", "|Z| [ohm]", "phase [deg]"), *zip(*POLAR, strict=True)]


def probes(path, words):
    """What CST would export, with a current that is 2% low."""
    zeta, points = load_model("exports/wire").model(1.5e9), made_up.ring_points()
    h = made_up.h_field(points, 0.98, zeta=zeta)
    if path.name == "h-field.txt":
        return made_up.write(path, made_up.field_text(points, h))
    macro = Path("exports/wire/wire_export_probes.mcr").read_text(encoding="ascii")
    return made_up.write(path, made_up.probe_macro_text(macro, points, h, 1.5e9))


def material_fit(path, words):
    zeta = load_model("exports/wire").model(FREQUENCY)
    curves = {"Z' (Fit)": zeta.real, "Z'' (Fit)": zeta.imag}
    made_up.write(path, made_up.curve_text(FREQUENCY / 1e9, curves))


def exported_wire(path, words):
    impedance(Path("exported.csv"), words)
    assert main(["export", "exported.csv", *cell.SIZE, "--name", "wire"]) == 0


def library(path, words):
    sweep_folder(Path("sweep/*.csv"), words)
    assert main(["campaign", "sweep", *cell.SIZE, "--name", "library", "--jobs", "1"]) == 0


def published(path, words):
    model = {"format": "cstbridge-model", "version": 1, "model": TABLE_1.document()}
    path.write_text(json.dumps(model), encoding="utf-8")


def film_sweep(field):
    line, film = Stripline(width=500e-6, spacer=50e-6), Film(60e-9, 7e-3)
    magnetism = FilmMagnetism(magnetisation=800e3, damping=0.008)
    found = simulate_film(line, film, magnetism, frequency=(1e9, 12e9), field=field, points=401)
    rows = found.document()
    return np.array(rows["frequency_hz"]), *np.array(rows["s21"]).T


def film_files(path, words):
    for gauss in (100, 200, 400, 800):
        table(f"py_{gauss}G.csv", "frequency [Hz],Re S21,Im S21", *film_sweep(gauss * OERSTED))


def film_map(path, words):
    sweeps = [(np.full(401, i), *film_sweep(i * 714 * OERSTED)) for i in (0.2, 0.4, 0.7, 1, 3.8)]
    table(path, "current [A],frequency [Hz],Re S21,Im S21", *np.hstack(sweeps))


def airline(path, words):
    s = 2j * np.pi * FREQUENCY
    cell.save(path, FREQUENCY, cell.scattering(cell.line(s * 30e-3 / 299_792_458, 50)))


def plate(path, words):
    """3 mm of a dielectric in the middle of 165 mm of WR-90; `empty.s2p` may go with it."""
    model = {"eps": {"inf": 3, "conductivity": 0.02}, "mu": {"inf": 1}}
    stored = {"format": "cstbridge-bulk", "version": 1, "band_hz": [8.2e9, 12.4e9], "model": model}
    Path("plate.json").write_text(json.dumps(stored), encoding="utf-8")
    command = "bulk simulate plate.json --thickness 3mm --holder 165mm --waveguide 22.86mm"
    saved_by(f"{command} --noise 1e-3", "sample.s2p")(path, words)
    if "empty.s2p" in words:
        frequency = np.linspace(8.2e9, 12.4e9, 401)
        beta = np.sqrt((2 * np.pi * frequency / 299_792_458) ** 2 - (np.pi / 22.86e-3) ** 2)
        cell.save(Path("empty.s2p"), frequency, cell.scattering(cell.line(0.165j * beta, 50)))


def steel_series(path, words):
    """The manifest that the manual shows."""
    for oersted, mu in ((0, 100), (50, 60)):
        for metal in ("steel", "copper"):
            make = saved_by(f"strip simulate --mu-s {mu} --points 300 --noise 3e-4", f"{metal}.s2p")
            make(Path(f"{metal}_{oersted}.s2p"), words)
    rows = [f"steel_{oersted}.s2p,copper_{oersted}.s2p,{oersted}\n" for oersted in (0, 50)]
    path.write_text("".join(["file,reference,field [Oe]\n", *rows]), encoding="utf-8")


MAKERS = {
    "wire.s2p": lambda path, words: mounted(path, words, wire_z()),
    "copper.s2p": lambda path, words: mounted(path, words, cell.copper_z(FREQUENCY)),
    "wire.csv": impedance,
    "impedance.csv": impedance,
    "wire_3.97Oe.csv": transmission,
    "short.s2p": standard(-1),
    "open.s2p": standard(1),
    "load.s2p": standard(0),
    "bead.s1p": lambda path, _: cell.save(path, LOW, cell.gamma(bead(LOW))),
    "choke.s2p": lambda path, _: cell.save(path, LOW, cell.scattering(cell.series(bead(LOW)))),
    "table.csv": lambda path, _: table(path, "", LOW / 1e6, 0 * LOW, 0 * LOW, *POLAR[1:]),
    "magnitude.csv": lambda path, _: table(path, "frequency [Hz],|Z| [ohm]", *POLAR[:2]),
    "phase.csv": lambda path, _: table(path, "frequency [Hz],phase [deg]", *POLAR[::2]),
    "chokes.xlsx": lambda path, _: save_xlsx(path, first=SHEET, second=SHEET),
    "sweep": sweep_folder,
    "sweep/*Oe.csv": sweep_folder,
    "manifest.xlsx": manifest,
    "exports/wire": exported_wire,
    "exports/wire/model.json": exported_wire,
    "wire_probes.txt": probes,
    "h-field.txt": probes,
    "material_fit.txt": material_fit,
    "published.json": published,
    "100mm.s2p": saved_by("strip simulate --length 100mm", "copper.s2p"),
    "200mm.s2p": saved_by("strip simulate --length 200mm", "copper.s2p"),
    "series.csv": steel_series,
    "wires.csv": lambda path, _: table(
        path, "x1_mm,y1_mm,z1_mm,x2_mm,y2_mm,z2_mm", *np.transpose(TWO_WIRES)
    ),
    "exports/library": library,
    "py_*G.csv": film_files,
    "map.csv": film_map,
    "sample.s2p": saved_by(
        "ferrite simulate --length 7.02mm --leads 12mm --linewidth 100Oe --points 31 --noise 5e-3",
        "sample.s2p",
    ),
    "ring.s2p": saved_by("bulk simulate --holder 30mm --band 1GHz:15GHz", "sample.s2p"),
    "empty.s2p": airline,
    "plate.s2p": plate,
}


def provide(words):
    """Make each file that these words of a command name, unless an earlier command has."""
    for word in words:
        if word in MAKERS and not Path(word).exists():
            MAKERS[word](Path(word), words)
