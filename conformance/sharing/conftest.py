import json
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import pytest

from pod import Pod, running

PROJECT = "/office/projects/p/"
WAIT = {"Prefer": "wait=110"}


@dataclass
class Office:
    pod: Pod
    folder: Path

    @property
    def web_id(self):
        return f"{self.pod.url}/office/profile/card#me"

    def get(self, name, **parameters):
        return self.pod.succeed("GET", PROJECT + name, params=parameters).json()

    def put(self, name, body):
        body = body.read_bytes() if isinstance(body, Path) else json.dumps(body)
        jobs = self.pod.succeed("PUT", PROJECT + name, data=body, headers=WAIT).json()["jobs"]
        assert all(job["state"] == "done" for job in jobs), jobs

    def job(self, kind, **fields):
        request = {"type": kind} | fields
        job = self.pod.succeed("POST", PROJECT + "jobs/", json=request, headers=WAIT).json()
        assert job["state"] == "done", job
        return job["result"]

    def download(self, url):
        file = self.folder / "download.ifc"
        file.write_bytes(self.pod.succeed("GET", url.removeprefix(self.pod.url)).content)
        return file


@pytest.fixture(scope="module")
def federate(tmp_path_factory):
    """Starts so many offices on one project. The first brings in the others."""

    def start(count):
        folders = [tmp_path_factory.mktemp("office") for _ in range(count)]
        offices = [Office(stack.enter_context(running(own)), own) for own in folders]
        for office in offices:
            office.pod.succeed("PUT", PROJECT)
        for office in offices[1:]:
            offices[0].job("invite", partner=office.web_id)
            office.job("join", project=offices[0].pod.url + PROJECT)
        return offices

    with pytest.MonkeyPatch.context() as patch, ExitStack() as stack:
        # requests would otherwise send loopback traffic through a configured proxy.
        patch.setenv("no_proxy", "127.0.0.1,localhost")
        patch.setenv("BIMPOD_MESH_WORKERS", "0")
        yield start


@pytest.fixture
def becomes():
    def wait(wanted, look):
        deadline = time.monotonic() + 240
        while look() != wanted and time.monotonic() < deadline:
            time.sleep(0.2)
        assert look() == wanted

    return wait
