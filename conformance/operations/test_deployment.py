import json
import os
import socket
import ssl
import subprocess
from pathlib import Path

import pytest
from conftest import PROJECT, ROOT, WAIT, eventually, free_port, walls
from models import CORPUS


def certify(folder):
    """Returns the files of the chain and of the key."""
    chain, key = folder / "chain.pem", folder / "key.pem"
    request = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=test"]
    request += ["-addext", "subjectAltName=IP:127.0.0.1", "-out", chain, "-keyout", key]
    subprocess.run(request, check=True, capture_output=True)
    return str(chain), str(key)


def test_tls_from_files_that_are_renewed(start, tmp_path):
    chain, key = certify(tmp_path)
    node = start("--tls-cert", chain, "--tls-key", key, base=None)
    node.url = node.url.replace("http", "https")
    for _ in range(2):
        assert f"{node.url}/office/" in node.send("GET", "/office/", verify=chain).text
        certify(tmp_path)


def test_behind_nginx_with_the_shipped_files(start, tmp_path):
    (chain, _), port = certify(tmp_path), free_port()
    base = f"https://127.0.0.1:{port}"
    node = start("--config", ROOT / "deploy/bimpod.toml", "--log", "debug", base=base)
    site = (ROOT / "deploy/nginx.conf").read_text().replace("/etc/ssl/pod", str(tmp_path))
    site = site.replace("listen 443", f"listen 127.0.0.1:{port}").replace("3000", str(node.port))
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    scratch = "".join(f"{own}_temp_path {tmp_path};" for own in kinds)
    frame = f"daemon off; master_process off; pid {tmp_path}/pid; events {{}}"
    (tmp_path / "nginx.conf").write_text(f"{frame} http {{ access_log off; {scratch}\n{site} }}")
    with subprocess.Popen(["nginx", "-e", "stderr", "-c", tmp_path / "nginx.conf"]) as nginx:
        try:
            eventually((tmp_path / "pid").exists)
            node.url, path = base, PROJECT + "local/models/T%C3%BCr%25%201.ifc"
            upload = node.send("PUT", path, walls(40_000), WAIT, verify=chain)
            assert upload.headers["Location"] == base + path
            assert upload.json()["jobs"][0]["result"]["elements"] == 40_000

            channel = {
                "@context": ["https://www.w3.org/ns/solid/notification/v1"],
                "type": "http://www.w3.org/ns/solid/notifications#WebSocketChannel2023",
                "topic": f"{base}/office/note",
            }
            kind = {"Content-Type": "application/ld+json"}
            service = "/.notifications/WebSocketChannel2023/"
            channel = node.send("POST", service, json.dumps(channel), kind, verify=chain).json()
            secret = channel["receiveFrom"].removeprefix(f"wss://127.0.0.1:{port}")
            plain = socket.create_connection(("127.0.0.1", port), timeout=60)
            trust = ssl.create_default_context(cafile=chain)
            with trust.wrap_socket(plain, server_hostname="127.0.0.1") as listener:
                listener.sendall(
                    f"GET {secret} HTTP/1.1\r\nHost: a\r\nUpgrade: websocket\r\n"
                    "Connection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
                    "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n".encode()
                )
                assert b" 101 " in listener.recv(4096)
                node.send("PUT", "/office/note?key=hidden", "a", verify=chain)
                assert any(b"Create" in listener.recv(4096) for _ in range(3))
        finally:
            nginx.terminate()
    lines = [json.loads(own) for own in node.log.read_text().splitlines() if own.startswith("{")]
    assert any(own.get("path") == "/office/note" and own["status"] == 201 for own in lines)
    assert not [own for own in (secret, node.token, "hidden") if own in json.dumps(lines)]


def test_the_systemd_unit_is_well_formed(tmp_path):
    unit = (ROOT / "deploy/bimpod.service").read_text()
    binary = str(Path(os.environ["BIMPOD_BINARY"]).resolve())
    (tmp_path / "bimpod.service").write_text(unit.replace("/usr/local/bin/bimpod ", f"{binary} "))
    command = ["systemd-analyze", "verify", tmp_path / "bimpod.service"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "bimpod" not in done.stderr


@pytest.fixture
def small_disk(tmp_path):
    mount = ["mount", "-t", "tmpfs", "-o", "size=12m", "none", tmp_path]
    if subprocess.run(mount, capture_output=True, check=False).returncode:
        pytest.skip("this user may not mount a file system")
    yield tmp_path
    subprocess.check_call(["umount", "--lazy", tmp_path])


def test_a_full_disk_is_a_507_and_costs_nothing(small_disk, start, tmp_path_factory):
    folder = tmp_path_factory.mktemp("node")
    (folder / "data").symlink_to(small_disk)
    node = start(folder=folder)
    node.send("PUT", "/office/note", "before")
    assert node.send("PUT", "/office/note", bytes(20 << 20)).status_code == 507
    with pytest.raises(OSError, match="No space"):
        (small_disk / "filler").write_bytes(bytes(20 << 20))
    refusal = node.send("PUT", "/office/note", "after" * 10_000)
    assert refusal.status_code == 507 and "the disk is full" in node.log.read_text()
    assert node.send("GET", "/office/note").text == "before"
    (small_disk / "filler").unlink()
    assert node.send("PUT", "/office/note", "after").ok
    node.command("verify")


def test_a_community_solid_servers_folder_is_imported(start):
    node, folder = start(), CORPUS / "federated-bcf/hvac-office"
    command = [os.environ["BIMPOD_BINARY"], "import", "hvac", folder, *node.storage]
    done = subprocess.run(
        [*command, "--from", "http://localhost:3001/hvac-office/"],
        capture_output=True,
        text=True,
        check=False,
    )
    # These have slips of their own, as the corpus's README says.
    left_out = [own for own in done.stderr.splitlines() if own.startswith("left out")]
    assert left_out and all(".acl: " in own for own in left_out), done.stderr
    node.token = node.command("token", "create", "hvac")
    # Its own ACL names other people, and the owner can only repair that.
    [guarded] = (f"/hvac/{own.parent.relative_to(folder)}/" for own in folder.rglob(".acl"))
    assert node.send("GET", guarded).status_code == 403
    assert node.send("DELETE", f"{guarded}.acl").ok
    for file in folder.rglob("*.png"):
        answer = node.send("GET", f"/hvac/{file.relative_to(folder)}")
        assert (answer.headers["Content-Type"], answer.content) == ("image/png", file.read_bytes())
    everything = node.send("GET", "/hvac/sparql", params={"query": "SELECT * { ?s ?p ?o }"}).text
    assert "hasTitle" in everything and "localhost:3001/hvac-office" not in everything
