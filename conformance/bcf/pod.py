"""The binary in BIMPOD_BINARY, on loopback with a fresh data folder."""

import os
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import requests

OFFICE = "office"
START_SECONDS = 60
ANSWER_SECONDS = 120


class Pod:
    """Used by the office's account, with a personal token."""

    def __init__(self, url: str, data: Path) -> None:
        self.url, self.data = url, data
        self.session = requests.Session()
        self.session.headers["Authorization"] = f"Bearer {self.command('token', 'create', OFFICE)}"

    def command(self, *words: str) -> str:
        command = [os.environ["BIMPOD_BINARY"], *words, "--data", str(self.data)]
        return subprocess.check_output(command, text=True).strip()

    def send(self, method: str, path: str, **options: Any) -> requests.Response:
        return self.session.request(method, self.url + path, timeout=ANSWER_SECONDS, **options)

    def succeed(self, method: str, path: str, **options: Any) -> requests.Response:
        response = self.send(method, path, **options)
        assert response.ok, f"{method} {path}: {response.status_code} {response.text[:500]}"
        return response

    def import_archive(self, project: str, name: str, archive: bytes) -> dict[str, Any]:
        """The import's report."""
        path = f"/{OFFICE}/projects/{project}/local/imports/{name}"
        answer = self.succeed("PUT", path, data=archive, headers={"Prefer": "wait=60"})
        [job] = answer.json()["jobs"]
        assert job["state"] == "done", job
        return dict(job["result"])

    def export(self, project: str, version: str) -> bytes:
        return self.succeed("GET", f"/bcf/{version}/projects/{project}/export").content


@contextmanager
def running(folder: Path) -> Iterator[Pod]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    data, log = folder / "data", folder / "server.log"
    command = [os.environ["BIMPOD_BINARY"], "serve", "--data", str(data)]
    command += ["--listen", f"127.0.0.1:{port}"]
    with log.open("wb") as output, subprocess.Popen(command, stdout=output, stderr=output) as child:
        try:
            url, deadline = f"http://127.0.0.1:{port}", time.monotonic() + START_SECONDS
            while not answers(url):
                if child.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"bimpod did not start:\n{log.read_text()}")
                time.sleep(0.05)
            pod = Pod(url, data)
            with pod.session:
                yield pod
        finally:
            child.terminate()


def answers(url: str) -> bool:
    try:
        return requests.head(url, timeout=START_SECONDS).status_code > 0
    except requests.ConnectionError:
        return False
