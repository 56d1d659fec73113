"""bimpod and its peers, each on loopback with a fresh data folder."""

import http.client
import os
import re
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

CACHE = Path(os.environ["BIMPOD_CACHE"])
BINARY = Path(os.environ["CARGO_TARGET_DIR"]) / "release" / "bimpod"
NODE_MODULES = CACHE / "bench" / "node" / "node_modules"
START_SECONDS = 120
TURTLE = {"Content-Type": "text/turtle"}

# Community Solid Server has no option for the address that it listens on.
LOOPBACK_ONLY = """
const { Server } = require("node:net"), listen = Server.prototype.listen;
Server.prototype.listen = function (port) { return listen.call(this, port, "127.0.0.1"); };
"""
OPEN_ACL = """@prefix acl: <http://www.w3.org/ns/auth/acl#> .
<#all> a acl:Authorization; acl:agentClass <http://xmlns.com/foaf/0.1/Agent>;
  acl:accessTo <./>; acl:default <./>; acl:mode acl:Read, acl:Write .
"""
NGINX_CONFIGURATION = """daemon off; worker_processes auto; pid {0}/pid; error_log {0}/log;
events {{}}
http {{
  access_log off; keepalive_requests 1000000; default_type text/turtle;
  server {{ listen 127.0.0.1:{1}; root {0}/files; }}
}}
"""


@dataclass
class Server:
    port: int
    process: subprocess.Popen[bytes]
    # Where the benchmark's resources go, and what it must send to be let in.
    root: str = "/"
    headers: dict[str, str] = field(default_factory=dict)
    data: Path = Path()
    start_seconds: float = 0

    def __post_init__(self) -> None:
        self.connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=600)

    def url(self, path: str) -> str:
        return f"http://127.0.0.1:{self.port}{self.root}{path}"

    def send(
        self, method: str, path: str, body: object = None, headers: dict[str, str] | None = None
    ) -> bytes:
        assert body is None or isinstance(body, bytes) or hasattr(body, "read")
        self.connection.request(method, self.root + path, body, self.headers | (headers or {}))
        response = self.connection.getresponse()
        content = response.read()
        if response.status >= 300:
            raise RuntimeError(f"{method} {self.url(path)}: {response.status} {content[:300]!r}")
        return content

    def command(self, *words: str) -> str:
        """What a bimpod command prints for this server's data folder."""
        return subprocess.check_output([BINARY, *words, "--data", self.data], text=True).strip()

    def memory(self, measure: str = "VmRSS") -> int:
        """Resident bytes, mapped files included."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.findall(rf"{measure}:\s*(\d+)", status)[0]) * 1024

    def peak_memory(self) -> int:
        return self.memory("VmHWM")


@contextmanager
def scratch() -> Iterator[tuple[Path, int]]:
    """A folder on a real disk, so that durable writes cost what they do, and a free port."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory(dir=CACHE / "bench") as folder:
        yield Path(folder), port


@contextmanager
def running(command: list[object], port: int) -> Iterator[Server]:
    arguments = [str(argument) for argument in command]
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        try:
            began = time.monotonic()
            while not answers(port):
                if child.poll() is not None or time.monotonic() > began + START_SECONDS:
                    raise RuntimeError(f"this did not start: {' '.join(arguments)}")
                time.sleep(0.01)
            yield Server(port, child, start_seconds=time.monotonic() - began)
        finally:
            child.terminate()


def answers(port: int) -> bool:
    connection = http.client.HTTPConnection("127.0.0.1", port)
    try:
        connection.request("HEAD", "/")
        return connection.getresponse().status > 0
    except ConnectionError:
        return False
    finally:
        connection.close()


def write_files(folder: Path, files: dict[str, bytes]) -> Path:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def create_project(owner: Server) -> None:
    """At the client's root, with the account `member` in its group."""
    member = b"<#members> vcard:hasMember </member/profile/card#me> ."
    owner.send("PUT", "")
    owner.send("PUT", "groups", owner.send("GET", "groups") + member, TURTLE)


@contextmanager
def bimpod(files: dict[str, bytes], *options: str) -> Iterator[Server]:
    """Used by a project member, who signs in and has their rights through an inherited group."""
    with scratch() as (data, port):
        serve: list[object] = [BINARY, "serve", "--data", data, "--listen", f"127.0.0.1:{port}"]
        with running([*serve, *options], port) as server:
            server.root, server.data, command = "/office/projects/bench/", data, server.command
            server.headers = {"Authorization": f"Bearer {command('token', 'create', 'office')}"}
            command("user", "add", "member")
            create_project(server)
            server.headers = {"Authorization": f"Bearer {command('token', 'create', 'member')}"}
            server.root += "local/"
            for name, content in files.items():
                server.send("PUT", name, content, TURTLE)
            yield server


@contextmanager
def restarted(server: Server) -> Iterator[Server]:
    """Stops the server, and starts it again on the same data."""
    server.connection.close()
    server.process.terminate()
    server.process.wait()
    assert isinstance(server.process.args, list)
    with running(server.process.args, server.port) as fresh:
        yield replace(server, process=fresh.process, start_seconds=fresh.start_seconds)


@contextmanager
def nginx(files: dict[str, bytes]) -> Iterator[Server]:
    with scratch() as (folder, port):
        write_files(folder / "files", files)
        (folder / "nginx.conf").write_text(NGINX_CONFIGURATION.format(folder, port))
        # Started by root, its workers would otherwise be unable to read the folder.
        as_root = ["-g", "user root;"] if os.geteuid() == 0 else []
        with running(["nginx", "-c", folder / "nginx.conf", *as_root], port) as server:
            yield server


@contextmanager
def community_solid_server(files: dict[str, bytes]) -> Iterator[Server]:
    with scratch() as (folder, port):
        root = write_files(folder / "files", files)
        (folder / "loopback.cjs").write_text(LOOPBACK_ONLY)
        script = NODE_MODULES / "@solid/community-server/bin/server.js"
        options: list[object] = ["-c", "@css:config/file-root.json", "-f", root, "-l", "error"]
        options += ["-p", port, "-b", f"http://127.0.0.1:{port}/"]
        with running(["node", "-r", folder / "loopback.cjs", script, *options], port) as server:
            yield server


@contextmanager
def javascript_solid_server(files: dict[str, bytes]) -> Iterator[Server]:
    with scratch() as (folder, port):
        write_files(folder, files | {".acl": OPEN_ACL.encode()})
        script = NODE_MODULES / "javascript-solid-server/bin/jss.js"
        options: list[object] = ["--host", "127.0.0.1", "--port", port, "--root", folder]
        with running(["node", script, "start", *options, "--conneg", "--quiet"], port) as server:
            yield server
