"""Reads binary glTF by its specification, and has Khronos's validator check it."""

import json
import struct
import subprocess
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Triangles = NDArray[np.float64]

COMPONENT_TYPES = {5121: "u1", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
VALIDATE = """require("gltf-validator").validateBytes(require("fs").readFileSync(process.argv[1]))
  .then((report) => console.log(JSON.stringify(report.issues.messages)))"""


def validation_messages(file: Path) -> list[object]:
    """Errors, warnings, and hints alike."""
    output = subprocess.check_output(["node", "-e", VALIDATE, file], cwd=Path(__file__).parent)
    return list(json.loads(output))


def turned(points: Triangles, quaternion: list[float]) -> Triangles:
    axis, scalar = np.array(quaternion[:3]), quaternion[3]
    return np.asarray(points + 2 * np.cross(axis, np.cross(axis, points) + scalar * points))


def triangles_by_name(file: Path) -> dict[str, Triangles]:
    """In the model's own coordinates, where Z is up."""
    content = file.read_bytes()
    (json_length,) = struct.unpack_from("<I", content, 12)
    document, data = json.loads(content[20 : 20 + json_length]), content[28 + json_length :]

    def values(number: int, width: int) -> NDArray[np.generic]:
        accessor = document["accessors"][number]
        start = document["bufferViews"][accessor["bufferView"]]["byteOffset"]
        kind = COMPONENT_TYPES[accessor["componentType"]]
        count, offset = accessor["count"] * width, start + accessor["byteOffset"]
        return np.frombuffer(data, kind, count, offset).reshape(-1, 3)

    found = {}
    for node in document.get("nodes", []):
        parts = [
            values(own["attributes"]["POSITION"], 3)[values(own["indices"], 1).astype(int)]
            for own in document["meshes"][node["mesh"]]["primitives"]
        ]
        placed = turned(np.concatenate(parts).astype(float), node["rotation"]) + node["translation"]
        z_up = placed[..., [0, 2, 1]] * [1, -1, 1]
        found[node["name"]] = z_up + document["asset"]["extras"]["origin"]
    return found


def area(triangles: Triangles) -> float:
    first, second, third = triangles[:, 0], triangles[:, 1], triangles[:, 2]
    return float(np.linalg.norm(np.cross(second - first, third - first), axis=1).sum() / 2)
