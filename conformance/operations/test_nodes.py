import base64
import json
import os
import signal
import subprocess
import threading
import time
import uuid
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from conftest import BASE, PROJECT, WAIT, Cable, eventually, walls
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

MODEL = PROJECT + "local/models/m.ifc"
LARGE = os.urandom(20 << 20)


def refusal(*words):
    command = [os.environ["BIMPOD_BINARY"], *words]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 2, done.stderr
    return done.stderr


def proof(key, method, path):
    def encoded(part):
        return base64.urlsafe_b64encode(part).decode().rstrip("=")

    jwk = {"kty": "OKP", "crv": "Ed25519", "x": encoded(key.public_key().public_bytes_raw())}
    header = {"typ": "dpop+jwt", "alg": "EdDSA", "jwk": jwk}
    claims = {"htm": method, "htu": BASE + path, "iat": int(time.time()), "jti": uuid.uuid4().hex}
    signed = ".".join(encoded(json.dumps(own).encode()) for own in (header, claims))
    return f"{signed}.{encoded(key.sign(signed.encode()))}"


def test_a_write_a_proof_and_a_revocation_on_one_node_hold_on_the_other(start, shared):
    one, other = start(storage=shared), start(storage=shared)
    assert one.send("PUT", "/office/large", LARGE).ok
    assert other.send("GET", "/office/large").content == LARGE
    for count, (writer, reader) in enumerate([(one, other), (other, one)], 2):
        writer.send("PUT", MODEL, walls(count), WAIT)
        writer.send("POST", "/bcf/3.0/projects/p/topics", '{"title": "T"}')
        assert reader.count_walls() == count
        assert len(reader.send("GET", "/bcf/3.0/projects/p/topics").json()) == count - 1

    key, client = Ed25519PrivateKey.generate(), json.loads(one.command("client", "add", "office"))
    form = {"Content-Type": "application/x-www-form-urlencoded", "Authorization": None}
    form["DPoP"] = proof(key, "POST", "/.oidc/token")
    token = one.send("POST", "/.oidc/token", client | {"grant_type": "client_credentials"}, form)
    signed = {"Authorization": f"DPoP {token.json()['access_token']}"}
    signed["DPoP"] = proof(key, "GET", "/office/")
    assert other.send("GET", "/office/", headers=signed).ok
    assert "replay" in one.send("GET", "/office/", headers=signed).text
    one.command("token", "revoke", "office", other.token)
    assert other.send("GET", "/office/").status_code == 401


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "hung"])
def test_a_job_whose_node_is_gone_is_finished_by_another_with_one_result(start, shared, blow):
    web, first = start("--role", "web", storage=shared), start("--role", "worker", storage=shared)
    assert first.send("GET", "/healthz").ok and first.send("GET", "/office/").status_code == 404
    job = web.send("PUT", MODEL, walls(100_000)).links["monitor"]["url"]
    eventually(lambda: web.send("GET", job).json()["progress"] > 0)
    first.process.send_signal(blow)
    start("--role", "worker", storage=shared)
    ended = web.send("GET", job, headers=WAIT).json()
    assert (ended["state"], ended["attempts"], web.count_walls()) == ("done", 2, 100_000)
    if blow == signal.SIGSTOP:
        tag = web.send("HEAD", PROJECT + "local/derived/m.ifc/report").headers["Last-Modified"]
        first.process.send_signal(signal.SIGCONT)
        eventually(lambda: "taken over" in first.log.read_text())
        assert web.send("GET", job).json() == ended
        report = web.send("HEAD", PROJECT + "local/derived/m.ifc/report")
        assert report.headers["Last-Modified"] == tag
    web.command("verify")


def test_a_webhook_is_delivered_once_and_outlasts_its_node(start, shared):
    heard = []

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            heard.append(json.loads(self.rfile.read(int(self.headers["Content-Length"])))["object"])
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Receiver) as receiver:
        threading.Thread(target=receiver.serve_forever, daemon=True).start()
        host = f"127.0.0.1:{receiver.server_port}"
        one, other = (start("--allow-host", host, storage=shared) for _ in range(2))
        channel = {
            "@context": ["https://www.w3.org/ns/solid/notification/v1"],
            "type": "http://www.w3.org/ns/solid/notifications#WebhookChannel2023",
            "topic": f"{BASE}/office/",
            "sendTo": f"http://{host}/",
        }
        kind = {"Content-Type": "application/ld+json"}
        assert other.send(
            "POST", "/.notifications/WebhookChannel2023/", json.dumps(channel), kind
        ).ok
        other.send("PUT", "/office/a", "a")
        one.send("PUT", "/office/b", "b")
        eventually(lambda: len(heard) >= 2)
        assert heard == [f"{BASE}/office/a", f"{BASE}/office/b"]
        one.process.kill()
        other.send("PUT", "/office/c", "c")
        eventually(lambda: heard[-1] == f"{BASE}/office/c")
        receiver.shutdown()


def test_a_lost_database_or_bucket_is_a_503_until_it_is_back(start, shared):
    database, bucket = Cable(shared[1]), Cable(os.environ["AWS_ENDPOINT"])
    node = start(storage=["--database", database.url, *shared[2:]], AWS_ENDPOINT=bucket.url)
    for cable, cause in [(database, "the database"), (bucket, "S3")]:
        cable.pull()
        refusal = node.send("PUT", f"/office/{cable.target}", LARGE[:100_000])
        assert (
            refusal.status_code == 503 and cause in refusal.text and cause in node.log.read_text()
        )
        assert node.send("GET", "/healthz").ok == (cable is bucket)
        cable.is_pulled = False
        assert node.send("GET", f"/office/{cable.target}").status_code == 404
        assert node.send("PUT", f"/office/{cable.target}", LARGE[:100_000]).status_code == 201


@pytest.mark.parametrize("mode", ["require", "verify-full"])
def test_the_database_is_reached_over_tls_only_if_it_is_trusted(start, shared, tmp_path, mode):
    storage = ["--database", f"{shared[1]}?sslmode={mode}", *shared[2:]]
    node = start(storage=storage, SSL_CERT_FILE=os.environ["BIMPOD_TEST_CERTIFICATE"])
    assert node.send("PUT", "/office/note", "a").ok
    query = "SELECT DISTINCT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid)"
    query += " WHERE application_name = 'bimpod' AND datname = current_database()"
    assert subprocess.check_output(["psql", shared[1], "-Atc", query], text=True) == "t\n"
    assert "certificate" in refusal("verify", *storage, "--data", tmp_path)


def test_a_backup_moves_an_office_to_several_nodes_and_back(start, shared, tmp_path_factory):
    source, backup = start(), tmp_path_factory.mktemp("backup") / "backup.zip"
    source.send("PUT", "/office/large", LARGE)
    for count, storage in enumerate([shared, []], 1):
        source.send("PUT", MODEL, walls(count), WAIT)
        source.command("backup", backup)
        folder = tmp_path_factory.mktemp("node")
        restore = [os.environ["BIMPOD_BINARY"], "restore", backup, "--data", folder / "data"]
        subprocess.check_call([*restore, *storage])
        token, source = source.token, start(storage=storage, folder=folder)
        source.token = token
        assert (source.count_walls(), source.send("GET", "/office/large").content) == (count, LARGE)

    for words, cause in [
        (["restore", backup, *shared], "holds data"),
        (["verify", *shared[:2]], "s3"),
    ]:
        assert cause in refusal(*words, "--data", tmp_path_factory.mktemp("data"))
