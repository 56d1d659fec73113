"""Small documents over HTTP: reading, writing and listing."""

from contextlib import ExitStack

import servers
from measure import median_ms, rate, report
from servers import Server

MEMBERS = 10_000
PATH = "documents/notes/note.ttl"
LINE = '<#part{0:02}> <http://purl.org/dc/terms/title> "Part {0:02} of a note" .\n'
NOTE = "".join(LINE.format(number) for number in range(16)).ljust(1023).encode() + b"\n"

# Each request creates a document, so that no server can gain from writing the same one.
PUT_SCRIPT = f"""
local run, count = os.time(), 0
wrk.method, wrk.body, wrk.headers["Content-Type"] = "PUT", [[{NOTE.decode()}]], "text/turtle"
request = function()
  count = count + 1
  return wrk.format(nil, wrk.path .. run .. "-" .. count .. ".ttl")
end
"""


def listing_ms(server: Server, runs: int) -> float:
    def list_members() -> None:
        listing = server.send("GET", "documents/many/", headers={"Accept": "text/turtle"})
        assert b"m0.ttl" in listing and f"m{MEMBERS - 1}.ttl".encode() in listing

    server.connection.close()
    return median_ms(list_members, runs)


def run() -> None:
    files = {PATH: NOTE} | {f"documents/many/m{n}.ttl": b"<> a <#Note> ." for n in range(MEMBERS)}
    with ExitStack() as stack:
        nginx = stack.enter_context(servers.nginx({PATH: NOTE}))
        ours = stack.enter_context(servers.bimpod(files))
        jss = stack.enter_context(servers.javascript_solid_server(files))
        css = stack.enter_context(servers.community_solid_server(files))

        own, plain, by_jss, by_css = (rate(server, PATH) for server in (ours, nginx, jss, css))
        peers = f"nginx {plain:,.0f}/s; JSS {by_jss:,.0f}/s; CSS {by_css:,.0f}/s"
        report("GET of 1 KB", f"{own:,.0f}/s", peers, "half of nginx", own >= plain / 2)

        own, by_jss, by_css = listing_ms(ours, 31), listing_ms(jss, 31), listing_ms(css, 3)
        peers = f"JSS {by_jss:,.1f} ms; CSS {by_css:,.0f} ms"
        report("listing 10,000 members", f"{own:.1f} ms", peers, "as fast as JSS", own <= by_jss)

        own, by_css = (rate(server, "documents/new/", PUT_SCRIPT) for server in (ours, css))
        met = own >= min(3000, 30 * by_css)
        target = "3,000/s, or 30 times CSS"
        report("durable PUT of 1 KB", f"{own:,.0f}/s", f"CSS {by_css:,.0f}/s", target, met)
