"""A model of the corpus, and what the binary in BIMPOD_BINARY makes of it."""

import json
import os
import subprocess
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import glb

MAX_SIZE = 100_000
REPOSITORY = Path(__file__).resolve().parents[2]
CORPUS = Path(os.environ.get("BIMPOD_CORPUS", REPOSITORY / "../shared/corpus")).resolve()
FILES = sorted(CORPUS.glob("ifc/*.ifc"))
if not FILES:
    raise FileNotFoundError(f"{CORPUS} holds no models; set BIMPOD_CORPUS to the corpus")


def bimpod(*words: str | Path) -> bytes:
    """Returns what it printed."""
    done = subprocess.run([os.environ["BIMPOD_BINARY"], *words], check=False, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


@dataclass
class Model:
    file: Path
    folder: Path

    @cached_property
    def expected(self) -> Any:
        return json.loads((self.file.parent / "expected" / f"{self.file.stem}.json").read_text())

    @cached_property
    def mesh(self) -> Path:
        mesh = self.folder / "mesh.glb"
        bimpod("mesh", self.file, "-o", mesh, "--report", self.folder / "report.json")
        return mesh

    @cached_property
    def report(self) -> Any:
        return json.loads(self.mesh.with_name("report.json").read_text())

    @cached_property
    def areas(self) -> dict[str, float]:
        return {name: glb.area(own) for name, own in glb.triangles_by_name(self.mesh).items()}

    @cached_property
    def listing(self) -> Any:
        bimpod("segment", self.file, "-o", self.folder / "slices", "--max-size", str(MAX_SIZE))
        return json.loads((self.folder / "slices" / "segments.json").read_text())

    @property
    def slices(self) -> list[Path]:
        return [self.folder / "slices" / own["file"] for own in self.listing["segments"]]
