"""Every route, without a token, with the viewing token and from a foreign origin."""

import re
import socket
import ssl
import stat

import httpx
import pytest
import trustme
from websockets.exceptions import ConnectionClosed, InvalidStatus

from support.server import Server, wait_for
from wakeline.errors import InputError
from wakeline.server.access import Access
from wakeline.server.tokens import load_tokens
from wakeline.settings import ServerSettings

SOCKETS = ["/api/v1/beds/1/stream", "/api/v1/overview"]
VIEWERS = 3


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("access")
    config = folder / "bed.toml"
    config.write_text(f"server.max_viewers = {VIEWERS}\n[[beds]]\nsimulate = true")
    arguments = ["serve", "--config", config, "--measures", "clinical", "--require-token"]
    with Server(*arguments, folder=folder) as running:
        wait_for(lambda: running.get("/api/v1/cases"))
        yield running


@pytest.fixture
def stranger(server):
    with httpx.Client(base_url=server.url, trust_env=False, timeout=60) as client:
        yield client


@pytest.fixture(scope="module")
def routes(server):
    """From the service's own reference, so that a new route is tried without being listed."""
    case = server.bed()["case"]
    found = [
        (method.upper(), re.sub(r"{\w+}", case, path.replace("{bed}", "1")))
        for path, methods in server.get("/openapi.json")["paths"].items()
        for method in methods
        if path != "/health"
    ]
    assert {method for method, _ in found} == {"GET", "POST", "DELETE"}
    return found


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def statuses(client, routes, headers):
    return {client.request(method, path, headers=headers).status_code for method, path in routes}


def refuses_sockets(server, **options):
    for path in SOCKETS:
        with pytest.raises(InvalidStatus, match="403"), server.socket(path, **options):
            pass


@pytest.mark.parametrize("headers", [{}, bearer("x" * 32), {"Authorization": b"Bearer \xe9"}])
def test_no_route_answers_without_a_right_token(server, stranger, routes, headers):
    assert statuses(stranger, routes, headers) == {401}


def test_no_socket_opens_without_a_token(server):
    refuses_sockets(server, additional_headers={})


def test_the_viewing_token_reads_all_and_changes_nothing(server, stranger, routes):
    view = bearer(server.tokens["view"])
    assert statuses(stranger, [route for route in routes if route[0] != "GET"], view) == {403}
    assert statuses(stranger, [route for route in routes if route[0] == "GET"], view) <= {200, 422}
    path = f"{SOCKETS[0]}?token={server.tokens['view']}"
    with server.socket(path, additional_headers={}) as viewer:
        assert '"role":"view"' in viewer.recv(60)
    assert server.get("/api/v1/beds/1/history")["log"] == []


@pytest.mark.parametrize("origin", ["http://elsewhere.example", "http://127.0.0.1:1", "null"])
def test_a_foreign_origin_is_refused_even_with_the_control_token(server, routes, origin):
    assert statuses(server.http, routes, {"Origin": origin}) == {403}
    refuses_sockets(server, origin=origin)


@pytest.mark.parametrize("path", ["/api/v1/beds/9/stream", "/nothing"])
def test_a_socket_to_nowhere_is_refused_quietly(server, path):
    with pytest.raises(InvalidStatus, match="403"), server.socket(path):
        pass
    assert "Traceback" not in server.log


def test_a_foreign_host_name_is_refused_even_when_the_origin_agrees(server, routes):
    name = f"elsewhere.example:{server.port}"
    assert statuses(server.http, routes, {"Host": name, "Origin": f"http://{name}"}) == {403}


def test_a_link_leaves_its_token_in_a_cookie_that_scripts_cannot_read(server, stranger):
    assert stranger.get("/?token=wrong").status_code == 401
    response = stranger.get(server.link)
    assert (response.status_code, response.headers["location"]) == (303, "./")
    assert {"HttpOnly", "SameSite=strict"} <= set(response.headers["set-cookie"].split("; "))
    assert stranger.get("/api/v1/info", headers={"Origin": server.url}).json()["role"] == "control"


def test_tokens_are_private_lasting_and_never_logged(server, stranger):
    stranger.get(f"/api/v1/nothing?token={server.tokens['control']}")
    with server.socket(f"{SOCKETS[0]}?token={server.tokens['control']}") as viewer:
        viewer.recv(60)
    assert not any(token in server.log for token in server.tokens.values())
    assert stat.S_IMODE((server.data_dir / "tokens.json").stat().st_mode) == 0o600
    assert load_tokens(server.data_dir).model_dump(exclude={"format"}) == server.tokens


def test_a_damaged_token_file_is_refused_rather_than_letting_anyone_in(tmp_path):
    (tmp_path / "tokens.json").write_text('{"view": "", "control": ""}')
    with pytest.raises(InputError, match="Delete it"):
        load_tokens(tmp_path)


def test_a_large_body_is_refused_with_or_without_its_length(server):
    for content in (b" " * 70_000, iter([b" " * 10_000] * 7)):
        assert server.http.post("/api/v1/beds/1/marks", content=content).status_code == 413


def test_one_viewer_too_many_is_told_so_and_a_seat_frees_up(server):
    wait_for(lambda: "wakeline_viewers 0" in server.http.get("/metrics").text)
    with server.stream() as first, server.stream(), server.stream():
        with server.stream() as extra, pytest.raises(ConnectionClosed, match=r"1013.*limit"):
            extra.next()
        first.until("heartbeat")
    wait_for(lambda: "wakeline_viewers 0" in server.http.get("/metrics").text)


@pytest.mark.parametrize("page", ["/", "/docs"])
def test_pages_have_a_strict_policy_and_load_only_what_is_served_here(stranger, page):
    response = stranger.get(page)
    policy = response.headers["content-security-policy"]
    assert "default-src 'self'" in policy
    assert "unsafe" not in policy
    sources = re.findall(r'<(?:script|link)[^>]*(?:src|href)="([^"]+)"', response.text)
    assert not any("//" in source for source in sources)
    assert {stranger.get(source).status_code for source in sources} == {200}


@pytest.mark.parametrize(
    ("settings", "needs_token"),
    [
        ({}, False),
        ({"host": "::1"}, False),
        ({"host": "0.0.0.0"}, True),
        ({"host": "theatre.example"}, True),
        ({"allowed_hosts": ["theatre.example"]}, True),
    ],
)
def test_tokens_apply_wherever_another_machine_could_come_in(tmp_path, settings, needs_token):
    assert bool(Access.of(ServerSettings(**settings), tmp_path).tokens) == needs_token


def test_without_tokens_only_a_loopback_name_is_the_service():
    hosts = ["localhost:8000", "[::1]:80", "127.0.0.1", "", "[", "127.0.0.1.example", "192.0.2.1"]
    assert [host for host in hosts if Access().accepts_host(host)] == hosts[:3]
    assert not Access().accepts_host(f"{socket.gethostname()}.example")


def test_tls_serves_pages_and_sockets(tmp_path):
    authority, context = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(context)
    certificate = authority.issue_cert("127.0.0.1")
    certificate.cert_chain_pems[0].write_to_path(tmp_path / "cert.pem")
    certificate.private_key_pem.write_to_path(tmp_path / "key.pem")
    flags = ["--tls-cert", tmp_path / "cert.pem", "--tls-key", tmp_path / "key.pem"]
    with Server(
        "serve", "--require-token", *flags, folder=tmp_path, ready=False, verify=context
    ) as server:
        assert "Secure" in server.http.get(server.link).headers["set-cookie"]
        with server.socket(SOCKETS[0], ssl=context) as viewer:
            assert '"hello"' in viewer.recv(60)
