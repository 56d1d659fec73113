"""Reads by a Solid app, which signs a new DPoP proof for each request."""

import base64
import json
import subprocess
import time
import uuid
from contextlib import suppress
from urllib.parse import urlencode

import servers
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.utils import decode_dss_signature
from documents import NOTE, PATH
from measure import rate, rate_in, report, wrk_command
from servers import Server

# A proof is good for 60 seconds either side of its date.
REPLAY_WINDOW_SECONDS = 120
LOAD_SECONDS = 2 * REPLAY_WINDOW_SECONDS

PROOF_FROM_INPUT = """
request = function()
  wrk.headers["DPoP"] = io.read()
  return wrk.format()
end
"""


def encoded(content: bytes | dict[str, object]) -> str:
    raw = content if isinstance(content, bytes) else json.dumps(content).encode()
    return base64.urlsafe_b64encode(raw).rstrip(b"=").decode()


class Signer:
    def __init__(self) -> None:
        self.key = ec.generate_private_key(ec.SECP256R1())
        point = self.key.public_key().public_numbers()
        x, y = (encoded(number.to_bytes(32)) for number in (point.x, point.y))
        jwk = {"kty": "EC", "crv": "P-256", "x": x, "y": y}
        self.header = encoded({"typ": "dpop+jwt", "alg": "ES256", "jwk": jwk})

    def proof(self, method: str, url: str) -> str:
        claims = {"htm": method, "htu": url, "iat": int(time.time()), "jti": str(uuid.uuid4())}
        signed = f"{self.header}.{encoded(claims)}"
        r, s = decode_dss_signature(self.key.sign(signed.encode(), ec.ECDSA(hashes.SHA256())))
        return f"{signed}.{encoded(r.to_bytes(32) + s.to_bytes(32))}"


def sign_in(server: Server, signer: Signer) -> None:
    issuer = Server(server.port, server.process)
    client = json.loads(server.command("client", "add", "member"))
    form = urlencode(client | {"grant_type": "client_credentials"}).encode()
    headers = {
        "Content-Type": "application/x-www-form-urlencoded",
        "DPoP": signer.proof("POST", issuer.url(".oidc/token")),
    }
    token = json.loads(issuer.send("POST", ".oidc/token", form, headers))["access_token"]
    server.headers = {"Authorization": f"DPoP {token}"}


def sustained_rate(server: Server, signer: Signer) -> tuple[float, int]:
    """Also gives the peak memory when the first replay window ends."""
    url, first_window = server.url(PATH), 0
    with (
        wrk_command(server, PATH, PROOF_FROM_INPUT, LOAD_SECONDS) as command,
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as wrk,
    ):
        assert wrk.stdin and wrk.stdout
        window_ends = time.monotonic() + REPLAY_WINDOW_SECONDS
        # The pipe holds the signer back, so proofs are fresh until wrk ends.
        with suppress(BrokenPipeError):
            while True:
                proofs = (signer.proof("GET", url) + "\n" for _ in range(32))
                wrk.stdin.write("".join(proofs).encode())
                if not first_window and time.monotonic() > window_ends:
                    first_window = server.peak_memory()
        return rate_in(wrk.stdout.read().decode()), first_window


def run() -> None:
    with servers.nginx({PATH: NOTE}) as nginx, servers.bimpod({PATH: NOTE}) as ours:
        plain, signer = rate(nginx, PATH), Signer()
        sign_in(ours, signer)
        own, first = sustained_rate(ours, signer)
        second = ours.peak_memory()
    work = f"GET of 1 KB with a fresh DPoP proof, for {LOAD_SECONDS} s"
    report(work, f"{own:,.0f}/s", f"nginx {plain:,.0f}/s", "a tenth of nginx", own >= plain / 10)
    work = "its peak memory after one replay window, and after two"
    memory = f"{first / 1e6:.1f} MB, {second / 1e6:.1f} MB"
    report(work, memory, "", "level, within a fifth", second <= 1.2 * first)
