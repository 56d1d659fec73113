"""A project for each archive of the corpus, imported when a test first needs it."""

from dataclasses import dataclass
from typing import Any

import archives
from corpus import ARCHIVES, VERSIONS

from pod import Pod


@dataclass
class Project:
    id: str
    source: archives.Archive
    original: bytes
    report: dict[str, Any]
    # Taken right after the import, so that no test depends on what another has done.
    exports: dict[str, bytes]


class Projects(dict[str, Project]):
    def __init__(self, pod: Pod) -> None:
        self.pod = pod

    def __missing__(self, name: str) -> Project:
        original = ARCHIVES[name].read_bytes()
        report = self.pod.import_archive(name, ARCHIVES[name].name, original)
        exports = {version: self.pod.export(name, version) for version in VERSIONS}
        self[name] = Project(name, archives.read(original), original, report, exports)
        return self[name]
