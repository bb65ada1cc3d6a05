"""What each command's output holds: JSON keys, file names, CSV headers and the workbook's sheets.

`python -m tests.release.outputs` pins what has been added since. It never unpins anything.
"""

import contextlib
import csv
import io
import json
import re
import shlex
import tempfile
from pathlib import Path

import numpy as np
import openpyxl

from cstbridge.acquire import Bench
from cstbridge.acquire.stopping import catching_signals
from cstbridge.cli import main
from tests.support import outside

PINNED = Path(__file__).with_name("outputs.json")
WIRE = "synthetic_wire.csv --diameter 19.1um --length 20mm"
STRIP = "--width 12mm --height 0.75mm --thickness 0.65mm --length 300mm"
FILM = "--spacer 33um --conductivity 4.5MS/m"

# The commands of a session run in order in one folder, and each may read what an earlier one saved.
SESSIONS = {
    "export": [
        "example --out .",
        f"export {WIRE} --order 6 --delay 1ps --diameter-tolerance 0.5um --target all --name wire",
        f"convert {WIRE} --delay auto",
        "read synthetic_wire.csv",
        "check synthetic_wire.csv --order 6",
        "check exports/wire/model.json",
        "render exports/wire --target all --out colleague",
        "dipole exports/wire --frequency 1.5GHz",
        "dipole --conductivity 58MS/m --diameter 19.1um --band 1GHz:2GHz --points 3",
        "compare exports/wire probes.txt",
    ],
    "cell": [
        "example --out .",
        "export synthetic_sweep.csv --diameter 19.1um --length 20mm --cell auto",
        "dipole exports/synthetic_sweep --frequency 1.5GHz",
    ],
    "raw": ["example --raw --out raw"],
    "fit": ["example --out .", "fit synthetic_wire.csv --order 4 --delay-tolerance 1ps"],
    "fixture": ["fixture --short short.s1p --open open.s1p --load load.s1p --out half.s2p"],
    "wire": [
        "wire linear --field 1kA/m --points 30 --name one",
        "wire fit exports/one/impedance.csv --diameter 30um --length 5mm --field 1kA/m "
        "--easy-axis 0 --exchange 10pJ/m --anisotropy 0.5A/m",
        "wire linear --field 1kA/m:2kA/m --field-points 2 --points 30 --name map",
        "campaign exports/map/impedance.csv --diameter 30um --length 5mm --at 900MHz --order 4 "
        "--jobs 1 --name library",
        "composite slab exports/library --thickness 2mm --pitch 5mm --frequency 900MHz",
    ],
    "acquire": [
        "acquire setup lab.toml",
        "acquire bench --setup other.toml --log current.csv",
        "acquire run bench.toml --field 0:50A/m --points 2 --dry-run",
        "acquire run bench.toml --field 0:50A/m --points 2",
        "acquire zero bench.toml",
    ],
    "nonlinear": [
        "wire nonlinear --frequency 10MHz --field 100A/m --current 0.1mA,1mA --cycles 2 --jobs 1 "
        "--cells 40 --steps 400",
    ],
    "strip": [
        "strip simulate --noise 1e-4 --s21-delay 42ps --points 200 --name pair",
        f"strip line exports/pair/copper.s2p {STRIP}",
        f"strip extract exports/pair/steel.s2p --reference exports/pair/copper.s2p {STRIP} "
        "--conductivity 2.3MS/m --order 4",
        f"strip extract series.csv {STRIP} --conductivity 2.3MS/m --order 4",
    ],
    "film": [
        "film simulate --points 41 --name one",
        f"film simulate --frequency 6GHz,9.5GHz,14GHz {FILM} --noise 1e-4 --points 61 --name three",
        f"film fit exports/three/sweep.csv {FILM} --strip-width 100um --thickness 60nm "
        "--length 7mm --bias 500Oe",
        "film simulate --spacer 20um,100um --points 41",
    ],
    "bulk": [
        "bulk simulate --holder 20mm --noise 2e-3 --points 101 --name demo",
        "bulk extract exports/demo/sample.s2p --thickness 2mm --holder 20mm",
        "bulk absorber exports/sample --thickness 1.5mm,2mm --points 51",
        "check exports/sample",
        "render exports/sample --target all --out colleague",
    ],
    "composite": [
        "example --out .",
        f"export {WIRE} --order 4 --name wire",
        "composite bulk exports/wire --length 10mm --fraction 1e-6 --band 7GHz:9GHz --points 3",
        "composite sample exports/wire --wires wires.csv --frequency 9GHz",
        "composite slab exports/wire --thickness 2mm --wires wires.csv --cell 12mm,6mm "
        "--band 7GHz:9GHz --points 3 --target all",
        "composite slab exports/wire --thickness 2mm --length 10mm --fraction 1e-5 --cell-wires 8 "
        "--jobs 1 --name mat",
    ],
    "ferrite": [
        "ferrite simulate --linewidth 150Oe --points 25 --noise 1e-3 --jobs 1 --name garnet",
        "ferrite fit exports/garnet/garnet.s2p --magnetisation 0.182T --field 51724A/m --eps 13.5 "
        "--bias-sign +1 --loss linewidth --saturated --jobs 1",
    ],
}


def write_inputs():
    """The files that no command makes: three standards behind 50 ps, two tables and CST's probe."""
    frequency = np.linspace(1e8, 2e9, 20)
    for name, reflection in {"short": -1, "open": 1, "load": 0}.items():
        s11 = 0.01 + 0.98 * reflection * np.exp(-2j * np.pi * frequency * 100e-12)
        rows = np.column_stack([frequency, s11.real, s11.imag])
        np.savetxt(f"{name}.s1p", rows, header="Hz S RI R 50")
    Path("series.csv").write_text(
        "file,reference,field [Oe]\nexports/pair/steel.s2p,exports/pair/copper.s2p,0\n"
    )
    Path("wires.csv").write_text("x1_m,y1_m,z1_m,x2_m,y2_m,z2_m\n-5e-3,0,1e-3,5e-3,0,1e-3\n")
    Path("probes.txt").write_text(
        "".join(
            "#Parameters = {metres_per_unit=.001}\n"
            f'#"Frequency / GHz"\t"H-Field (Y; 0.014325 0 0) [pw] [{part}]"\n#---\n1.5\t{value}\n'
            for part, value in (("Re", 0.3), ("Im", 0.2))
        )
    )


def run(command):
    """The JSON document that a command prints."""
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.ExitStack() as around:
        if command.startswith("acquire bench"):  # It listens until it is told to stop.
            around.enter_context(catching_signals()).ask("the test", 0)
        elif "bench.toml" in command:
            outside.package("pyvisa_py")
            around.enter_context(Bench("bench.toml", sweep_time=0))
            setup = Path("bench.toml")  # A busy machine must not time out.
            setup.write_text(re.sub(r'timeout = "\w+"', 'timeout = "60s"', setup.read_text()))
        main([*shlex.split(command), "--json"])
    return json.loads(printed.getvalue())


def key_paths(value, path=""):
    """Such as `fit.error` and `materials[].name`. An empty list gives `warnings[].`."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}{key}"
            yield from key_paths(item, f"{path}{key}.")
    elif value == []:
        yield f"{path[:-1]}[]."
    elif isinstance(value, list):
        for item in value:
            yield from key_paths(item, f"{path[:-1]}[].")


def file_contents(folder):
    for path in sorted(folder.rglob("[!.]*.*")):
        name = path.relative_to(folder).as_posix()
        yield f"file {name}"
        if path.suffix == ".csv":
            lines = path.read_text(encoding="utf-8").splitlines()
            header = next(csv.reader(line for line in lines if not line.startswith("#")))
            yield from (f"file {name} column {n}: {label}" for n, label in enumerate(header, 1))
        elif path.suffix == ".xlsx":
            yield from (f"file {name} sheet {s}" for s in openpyxl.load_workbook(path).sheetnames)
        elif path.name in ("model.json", "campaign.json", "acquisition.json"):
            stored = json.loads(path.read_text(encoding="utf-8"))
            yield from (f"file {name} key {key}" for key in key_paths(stored))


def contents(document):
    """All that a program may rely on in a command's document and in the folder that it names."""
    found = {f"key {path}" for path in key_paths(document)}
    found |= {f"role {role}: {name}" for role, name in document.get("files", {}).items()}
    if "folder" in document:
        folder = Path(document["folder"])
        found.add(f"folder {folder.name}")
        found.update(file_contents(folder) if folder.name else ())
    return found


def outputs(session):
    """By command, from a run in the working folder."""
    write_inputs()
    return {command: contents(run(command)) for command in SESSIONS[session]}


def lost(pins, found):
    """The keys of a list's entries are not lost if the list is empty, as a model's terms may be."""
    empty = tuple(entry for entry in found if entry.endswith("[]."))
    return [pin for pin in pins if pin not in found and not pin.startswith(empty)]


def pinned():
    return json.loads(PINNED.read_text(encoding="utf-8"))


if __name__ == "__main__":
    pins = pinned()
    for session in SESSIONS:
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            for command, found in outputs(session).items():
                pins[command] = sorted(
                    {*pins.get(command, ()), *(f for f in found if f[-1] != ".")}
                )
    PINNED.write_text(json.dumps(pins, indent=0) + "\n", encoding="utf-8", newline="\n")
