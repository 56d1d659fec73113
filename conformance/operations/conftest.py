import os
import re
import socket
import subprocess
import threading
import time
import uuid
from contextlib import suppress
from pathlib import Path

import pytest
import requests

ROOT = Path(__file__).resolve().parents[2]
BASE = "http://pod.test"
PROJECT = "/office/projects/p/"
WAIT = {"Prefer": "wait=110"}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def eventually(holds):
    deadline = time.monotonic() + 90
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def walls(count):
    records = (f"#{own}=IFCWALL('{own:022}',$,$,$,$,$,$,$,$);" for own in range(1, count + 1))
    start = "ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('IFC4'));\nENDSEC;\nDATA;"
    return "\n".join([start, *records, "ENDSEC;\nEND-ISO-10303-21;"])


class Node:
    def __init__(self, folder, storage, options, variables):
        self.log, self.port, self.variables = folder / "log", free_port(), os.environ | variables
        self.storage = ["--data", str(folder / "data"), *storage]
        self.url, self.token = f"http://127.0.0.1:{self.port}", None
        command = [os.environ["BIMPOD_BINARY"], "serve", "--listen", f"127.0.0.1:{self.port}"]
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(
                [*command, *self.storage, *options], stdout=log, stderr=log, env=self.variables
            )

    def wait_for_start(self):
        eventually(lambda: "listening" in self.log.read_text() or self.process.poll() is not None)
        assert self.process.poll() is None, self.log.read_text()
        self.token = self.command("token", "create", "office")

    def command(self, *words):
        command = [os.environ["BIMPOD_BINARY"], *map(str, words), *self.storage]
        return subprocess.check_output(command, text=True, env=self.variables).strip()

    def send(self, method, path, data=None, headers=None, **options):
        usual = {"Authorization": f"Bearer {self.token}", "Content-Type": "text/plain"}
        headers = usual | (headers or {})
        url = self.url + path.removeprefix(BASE)
        return requests.request(method, url, data=data, headers=headers, timeout=120, **options)

    def count_walls(self):
        query = "SELECT (COUNT(*) AS ?n) { ?w a <https://pi.pauwel.be/voc/buildingelement#Wall> }"
        answer = self.send("GET", PROJECT + "sparql", params={"query": query}).json()
        return int(answer["results"]["bindings"][0]["n"]["value"])


class Cable:
    """Stands between a node and a service, and can be pulled."""

    def __init__(self, url):
        self.listener, self.open, self.is_pulled = socket.create_server(("127.0.0.1", 0)), [], False
        self.target = int(re.search(r"127.0.0.1:(\d+)", url)[1])
        self.url = url.replace(f":{self.target}", f":{self.listener.getsockname()[1]}")
        threading.Thread(target=self.serve, daemon=True).start()

    def serve(self):
        while True:
            near = self.listener.accept()[0]
            if self.is_pulled:
                near.close()
                continue
            far = socket.create_connection(("127.0.0.1", self.target))
            self.open += [near, far]
            for ends in [(near, far), (far, near)]:
                ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                threading.Thread(target=self.carry, args=ends, daemon=True).start()

    def carry(self, source, sink):
        with suppress(OSError):
            while chunk := source.recv(1 << 16):
                sink.sendall(chunk)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

    def pull(self):
        self.is_pulled = True
        for end in self.open:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)


@pytest.fixture
def start(tmp_path_factory, monkeypatch):
    # requests would otherwise send loopback traffic through a configured proxy.
    monkeypatch.setenv("no_proxy", "127.0.0.1,localhost")
    nodes = []

    def start_node(*options, storage=(), folder=None, base=BASE, **variables):
        usual = ["--mesh-workers", "0", *(["--base-url", base] if base else [])]
        folder = folder or tmp_path_factory.mktemp("node")
        nodes.append(Node(folder, storage, [*usual, *map(str, options)], variables))
        nodes[-1].wait_for_start()
        return nodes[-1]

    yield start_node
    for node in nodes:
        node.process.kill()
        node.process.wait()


@pytest.fixture
def shared():
    """The options for a new database, and a new place in S3."""
    server, name = os.environ["BIMPOD_TEST_DATABASE"], f"test_{uuid.uuid4().hex}"
    subprocess.check_call(["psql", f"{server}/postgres", "-qc", f"CREATE DATABASE {name}"])
    blobs = f"{os.environ['BIMPOD_TEST_BLOBS']}/{name}"
    return ["--database", f"{server}/{name}", "--blobs", blobs]
