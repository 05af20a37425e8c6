"""Reading and drawing from large lists, and refusing those that are too large."""

import hashlib
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, repeat
from pathlib import Path

from benchmarks.report import Figure, Report, table
from fairbit.draw.lists.limits import MAX_BYTES, MAX_ROWS

SMALL, LARGE = 100_000, 1_000_000
METHOD = """
One whole `fairbit draw` process, as a rehearsal: start-up, reading, hashing, deploying, requesting
and drawing 100 winners and 100 reserves. Ids are addresses in no order. The CSV is quoted as
Etherscan's is, with thousands separators and 18 decimals. The xlsx has shared strings and numeric
cells, as Excel writes them. Memory is the peak resident size. Growth is the time for ten times the
entrants, as a multiple.
"""
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


@dataclass(frozen=True)
class Run:
    seconds: float
    processor_seconds: float
    megabytes: float


def entrants(count: int) -> Iterator[tuple[str, int, int]]:
    for number in range(count):
        digest = hashlib.sha256(str(number).encode()).hexdigest()
        yield f"0x{digest[:40]}", 1 + int(digest[40:45], 16), int(digest[45:], 16) % 10**18


def write_csv(path: Path, count: int) -> None:
    with path.open("w") as file:
        file.write('"Holder","Balance"\n')
        file.writelines(f'"{id}","{whole:,}.{rest:018}"\n' for id, whole, rest in entrants(count))


def write_xlsx(path: Path, count: int) -> None:
    ids = chain(["Holder", "Balance"], (id for id, _, _ in entrants(count)))
    header = '<row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" t="s"><v>1</v></c></row>'
    rows = (
        f'<row r="{n}" spans="1:2"><c r="A{n}" t="s"><v>{n}</v></c>'
        f'<c r="B{n}"><v>{whole + rest % 10**4 / 10**4:.17g}</v></c></row>'
        for n, (_, whole, rest) in enumerate(entrants(count), 2)
    )
    write_workbook(path, (f"<si><t>{id}</t></si>" for id in ids), chain([header], rows))


def write_workbook(path: Path, strings: Iterable[str], rows: Iterable[str]) -> None:
    parts = {
        "xl/workbook.xml": [
            f'<workbook xmlns="{MAIN}" xmlns:r="{LINKS}">'
            '<sheets><sheet name="Holders" sheetId="1" r:id="a"/></sheets></workbook>'
        ],
        "xl/_rels/workbook.xml.rels": [
            f'<Relationships><Relationship Id="a" Type="{LINKS}/worksheet" Target="sheet.xml"/>'
            f'<Relationship Id="b" Type="{LINKS}/sharedStrings" Target="strings.xml"/>'
            "</Relationships>"
        ],
        "xl/strings.xml": chain([f'<sst xmlns="{MAIN}">'], strings, ["</sst>"]),
        "xl/sheet.xml": chain(
            [f'<worksheet xmlns="{MAIN}"><sheetData>'], rows, ["</sheetData></worksheet>"]
        ),
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, pieces in parts.items():
            with archive.open(name, "w", force_zip64=True) as part:
                for piece in pieces:
                    part.write(piece.encode())


def draw(path: Path, refusal: str | None = None) -> Run:
    command = [sys.executable, "-m", "fairbit", "draw", str(path), "--title", "Benchmark"]
    command += ["--winners", "100", "--reserves", "100"]
    command += ["--id-column", "Holder", "--weight-column", "Balance"]
    environment = {k: v for k, v in os.environ.items() if not k.startswith("FAIRBIT_")}
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(
            command, cwd=path.parent, env=environment, stdout=log, stderr=log
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        log.seek(0)
        output = log.read()
    if process.returncode != (1 if refusal else 0) or (refusal or "REHEARSAL") not in output:
        raise RuntimeError(f"the draw from {path.name} went wrong: {output[-500:]}")
    path.unlink()
    kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    return Run(seconds, usage.ru_utime + usage.ru_stime, kilobytes / 1024)


def refusals(folder: Path) -> Iterator[tuple[str, Run]]:
    path = folder / "refused"
    with path.open("wb") as file:
        file.truncate(4 * MAX_BYTES)
    yield "a file of 1 GB", draw(path, "too large")
    write_csv(path, MAX_ROWS + 1)
    yield f"a CSV of {MAX_ROWS + 1:,} entrants", draw(path, "too long")
    write_workbook(path, [], repeat("<row/>" * 2**20, 512))
    yield "an xlsx that unpacks to 3 GB", draw(path, "unpacks to more")


def run() -> Report:
    figures, rows = [], []
    with tempfile.TemporaryDirectory() as folder:
        write_csv(path := Path(folder, "first.csv"), 1000)
        draw(path)  # a checkout compiles its contracts on first use
        for kind, write in (("CSV", write_csv), ("xlsx", write_xlsx)):
            runs = {}
            for count in (SMALL, LARGE):
                write(path := Path(folder, f"holders.{kind.lower()}"), count)
                size = path.stat().st_size / 2**20
                runs[count] = done = draw(path)
                times = f"{done.seconds:.1f} s", f"{done.processor_seconds:.1f} s"
                rows.append(
                    [kind, f"{count:,}", f"{size:.0f} MB", *times, f"{done.megabytes:.0f} MB"]
                )
            large, growth = runs[LARGE], runs[LARGE].seconds / runs[SMALL].seconds
            figures += [
                Figure(f"A million from {kind}, time", round(large.seconds, 1), "s", at_most=20),
                Figure(
                    f"A million from {kind}, memory", round(large.megabytes), "MB", at_most=1000
                ),
                Figure(f"Growth from 100,000, {kind}", round(growth, 1), "times", at_most=11),
            ]
        for name, refused in refusals(Path(folder)):
            figures.append(Figure(f"Refusing {name}", round(refused.seconds, 1), "s", at_most=5))
    header = ["Format", "Entrants", "File", "Time", "Processor time", "Memory"]
    return Report("Drawing from a large list", METHOD, figures, [table(header, rows)])
