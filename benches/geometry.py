"""From IFC to glTF: one huge product, a campus, and a railway."""

import json
import re
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import documents
import servers
from measure import report, seconds
from models import CAMPUS_COPIES, CORPUS, grown, reads_during
from servers import BINARY, NODE_MODULES

RUNS = 5
RAILWAY = CORPUS / "ifc" / "ACCA_Rail_SanMartino_Tufara.ifc"
# Each prints its number of triangles, and writes no file.
WEB_IFC = """const api = new (require("web-ifc").IfcAPI)();
api.Init().then(() => {
  const model = api.OpenModel(require("fs").readFileSync(process.argv[1]));
  let corners = 0;
  api.StreamAllMeshes(model, ({ geometries }) => {
    for (let place = 0; place < geometries.size(); place++) {
      const shape = api.GetGeometry(model, geometries.get(place).geometryExpressID);
      api.GetVertexArray(shape.GetVertexData(), shape.GetVertexDataSize());
      corners += api.GetIndexArray(shape.GetIndexData(), shape.GetIndexDataSize()).length;
      shape.delete();
    }
  });
  console.log(corners / 3);
});"""
IFCOPENSHELL = """import ifcopenshell.geom, sys
corners = 0
for name in sys.argv[1:]:
    model = ifcopenshell.open(name)
    for shape in ifcopenshell.geom.iterate(ifcopenshell.geom.settings(), model, 2):
        corners += len(shape.geometry.faces)
print(corners // 3)"""


def mesh_command(model: Path, folder: Path, workers: int = 2) -> list[str | Path]:
    outputs: list[str | Path] = ["-o", folder / "mesh.glb", "--report", folder / "report.json"]
    return [BINARY, "mesh", model, "--workers", str(workers), *outputs]


def mesh(model: Path, folder: Path, workers: int) -> tuple[float, Any]:
    command = mesh_command(model, folder, workers)
    took = seconds(partial(subprocess.run, command, check=True, capture_output=True))
    found = json.loads((folder / "report.json").read_text())
    assert not found["problems"], found["problems"][:3]
    return took, found


def peer_seconds(commands: list[list[str | Path]], triangles: int) -> float:
    """All at once. Together they must find about as many triangles as we do."""
    began = time.perf_counter()
    children = [subprocess.Popen(own, stdout=subprocess.PIPE, cwd=NODE_MODULES) for own in commands]
    found = sum(int(child.communicate()[0].split()[-1]) for child in children)
    assert 0.5 < found / triangles < 2, (found, triangles)
    return time.perf_counter() - began


def report_against_web_ifc(name: str, model: Path, folder: Path) -> int:
    """Returns the number of triangles."""
    triangles, runs = mesh(model, folder, 2)[1]["triangles"], []
    # In turns, so that a busy spell of the machine hits all alike.
    for _ in range(RUNS):
        (one, _), (two, found) = mesh(model, folder, 1), mesh(model, folder, 2)
        peer = peer_seconds([["node", "-e", WEB_IFC, model]], triangles)
        runs.append((one, two, found["secondsToFirstSlice"], peer))
    one, two, first, peer = (statistics.median(times) for times in zip(*runs, strict=True))
    peers = f"web-ifc {peer:.2f} s: {peer / two:.1f} times"
    report(f"{name} to glTF", f"{two:.2f} s", peers, "1.5 times as fast", peer >= 1.5 * two)
    ours = f"{one:.2f} s: two are {one / two:.1f} times as fast"
    report("the same with one worker", ours, "", "1.6 times", one >= 1.6 * two)
    ours = f"{first:.2f} s: {first / two:.0%} of the whole"
    report("its first slice", ours, "", "within a fifth", first <= two / 5)
    return int(triangles)


def report_memory(model: Path, folder: Path) -> None:
    peaks: dict[str, int] = {}
    with subprocess.Popen(mesh_command(model, folder), stderr=subprocess.DEVNULL) as parent:
        while parent.poll() is None:
            with suppress(OSError, IndexError):
                lists = Path(f"/proc/{parent.pid}/task").glob("*/children")
                for number in [
                    str(parent.pid),
                    *" ".join(own.read_text() for own in lists).split(),
                ]:
                    status = Path(f"/proc/{number}/status").read_text()
                    peaks[number] = 1024 * int(re.findall(r"VmHWM:\s*(\d+)", status)[0])
            time.sleep(0.005)
    assert len(peaks) == 3, peaks
    total = sum(peaks.values())
    report(
        "the sum of its processes' peak memory",
        f"{total / 1e6:.0f} MB",
        "",
        "under 1 GB",
        total < 1e9,
    )


def segment(model: Path, folder: Path, *options: str) -> Any:
    subprocess.run(
        [BINARY, "segment", model, "-o", folder, *options], check=True, capture_output=True
    )
    return json.loads((folder / "segments.json").read_text())


def report_slices(model: Path, folder: Path, triangles: int) -> None:
    listing = segment(model, folder, "--max-size", "100KB")
    ratio = sum(own["bytes"] for own in listing["segments"]) / listing["geometryBytes"]
    work = f"its {len(listing['segments'])} slices of 100 KB"
    report(work, f"{ratio:.2f} times its geometry", "", "at most 1.15 times", ratio <= 1.15)
    peer: list[str | Path] = [sys.executable, "-c", IFCOPENSHELL]
    cutting = seconds(partial(segment, model, folder))
    slices = sorted(folder.glob("*.ifc"))
    apart = cutting + peer_seconds([[*peer, *slices[first::2]] for first in (0, 1)], triangles)
    whole = peer_seconds([[*peer, model]], triangles)
    work = f"IfcOpenShell on its {len(slices)} slices of 1 MiB, in two processes"
    peers = f"on the whole {whole:.1f} s: {whole / apart:.1f} times"
    report(work, f"{apart:.1f} s", peers, "1.8 times as fast", whole >= 1.8 * apart)


def report_railway() -> None:
    with servers.bimpod({documents.PATH: documents.NOTE}) as server, ThreadPoolExecutor() as pool:
        body, began = RAILWAY.read_bytes(), time.perf_counter()
        upload = pool.submit(server.send, "PUT", "models/rail.ifc", body, {"Prefer": "wait=600"})
        reads, took = reads_during(server, upload.done), time.perf_counter() - began
        result = json.loads(upload.result())["jobs"][1]["result"]
    ours = f"{took:.1f} s, {result['elements']:,} with a mesh, {result['problemCount']} problems"
    report("the railway, from upload to mesh.glb", ours, "", "within 120 s", took <= 120)
    report("GET of 1 KB meanwhile", reads)


def run() -> None:
    one_product = grown(25, "one-product", "Schependomlaan_railings_HiCAD")
    with tempfile.TemporaryDirectory(dir=servers.CACHE / "bench") as name:
        folder = Path(name)
        triangles = report_against_web_ifc("one-product.ifc (58 MB)", one_product, folder)
        report_slices(one_product, folder, triangles)
        report_against_web_ifc("campus.ifc", grown(CAMPUS_COPIES), folder)
        report_memory(grown(CAMPUS_COPIES), folder)
    report_railway()
