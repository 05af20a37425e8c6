"""The bus over real NATS servers."""

import base64
import json
import signal
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import nkeys
import pytest
import trustme
from nats.aio.client import Client
from nats.protocol.parser import Parser

from fairbit import FairbitError
from fairbit.node.panel.brokers import Access, NatsBus
from tests.rigs.broker import Broker, Wire
from tests.rigs.testnet import wait_until

SUBJECT = "fairbit.1.test"
PASSWORD = "hunter2:/@,"
QUOTED = "hunter2%3A%2F%40%2C"


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def listening(stack):
    def listening(*urls, **files):
        bus, heard = NatsBus(urls, Access(**files)), []
        stack.callback(bus.close)
        bus.listen(SUBJECT, lambda message: heard.append(message) or True)
        return bus, heard

    return listening


@pytest.fixture
def files(tmp_path):
    """A private authority, and a node's certificate from it. The server's is `server.pem`."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    for name in ("certificate", "server"):
        pem = authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem
        pem.write_to_path(tmp_path / f"{name}.pem")
    return {name: tmp_path / f"{name}.pem" for name in ("authority", "certificate")}


@pytest.fixture
def tls_broker(stack, files, tmp_path):
    """Starts a broker with TLS and a password, and with more lines in or after its `tls` block."""

    def tls_broker(within="", after="", greets=True):
        server = tmp_path / "server.pem"
        (tmp_path / "nats.conf").write_text(
            f'tls {{ cert_file: "{server}", key_file: "{server}"\n'
            f'ca_file: "{files["authority"]}"\n{within}\n}}\n{after}\n'
        )
        flags = ("-c", tmp_path / "nats.conf", "--user", "ada", "--pass", PASSWORD)
        return stack.enter_context(Broker(*flags, greets=greets))

    return tls_broker


def url_of(server, scheme, password=QUOTED):
    return f"{scheme}://ada:{password}@127.0.0.1:{server.port}"


def crosses(sender, heard, message):
    wait_until(lambda: sender.publish(SUBJECT, message) or message in heard, "it crosses")
    return message in heard


def problem(url, **files):
    ((_, problem),) = NatsBus([url], Access(**files)).survey(SUBJECT)
    return problem


def test_messages_cross_while_any_broker_works_and_a_broker_that_returns_is_used(stack, listening):
    dying, stalling = (stack.enter_context(Broker()) for _ in range(2))
    (sender, _), (_, heard) = (listening(dying.url, stalling.url) for _ in range(2))
    dying.kill()
    assert crosses(sender, heard, b"one")

    stalling.process.send_signal(signal.SIGSTOP)
    dying.start()
    assert crosses(sender, heard, b"two")
    wait_until(lambda: sender.connected == 1, "the stalled broker is given up")


def test_a_password_or_a_token_opens_a_broker_and_never_reaches_a_log(stack, listening, caplog):
    caplog.set_level("DEBUG")
    broker = stack.enter_context(Broker("--user", "ada", "--pass", PASSWORD))
    token = stack.enter_context(Broker("--auth", "hunter2"))
    assert problem(broker.url.replace("//", f"//ada:{QUOTED}@")) is None
    assert problem(token.url.replace("//", "//hunter2@")) is None

    wrong = broker.url.replace("//", "//ada:hunter2@")
    assert "refused the credentials" in problem(wrong)
    listening(wrong)
    wait_until(lambda: "broker_down" in caplog.messages, "it is refused")
    assert "hunter2" not in str([vars(record) for record in caplog.records])


def test_an_nkey_opens_a_broker_and_missing_permissions_are_named(stack, tmp_path):
    seeds = [nkeys.encode_seed(bytes([n]) * 32, nkeys.PREFIX_BYTE_USER) for n in (1, 2)]
    full, deaf = (nkeys.from_seed(seed).public_key.decode() for seed in seeds)
    (tmp_path / "nats.conf").write_text(
        f"authorization {{ users = [{{nkey: {full}}},"
        f' {{nkey: {deaf}, permissions: {{subscribe: "other"}}}}] }}'
    )
    broker = stack.enter_context(Broker("-c", tmp_path / "nats.conf"))
    found = []
    for seed in seeds:
        (tmp_path / "seed").write_bytes(seed + b"\r\n")
        found.append(problem(broker.url, credentials=tmp_path / "seed"))
    assert found == [None, "these credentials may not publish and subscribe to fairbit.>"]


def test_a_creds_file_opens_a_broker_that_has_an_operator(stack, tmp_path):
    kinds = (nkeys.PREFIX_BYTE_OPERATOR, nkeys.PREFIX_BYTE_ACCOUNT, nkeys.PREFIX_BYTE_USER)
    seeds = [nkeys.encode_seed(bytes([kind]) * 32, kind) for kind in kinds]
    operator, account, user = map(nkeys.from_seed, seeds)

    def token(issuer, subject, kind, **claims):
        def encode(data):
            return base64.urlsafe_b64encode(data).rstrip(b"=")

        body = {"iss": issuer.public_key.decode(), "sub": subject.public_key.decode(), "iat": 1}
        body["nats"] = {"type": kind, "version": 2, **claims}
        header = {"typ": "JWT", "alg": "ed25519-nkey"}
        signed = b".".join(encode(json.dumps(part).encode()) for part in (header, body))
        return (signed + b"." + encode(issuer.sign(signed))).decode()

    unlimited = {"subs": -1, "data": -1, "payload": -1}
    grant = token(operator, account, "account", limits=unlimited | {"conn": -1})
    (tmp_path / "nats.conf").write_text(
        f'operator: "{token(operator, operator, "operator")}"\nresolver: MEMORY\n'
        f'resolver_preload: {{ {account.public_key.decode()}: "{grant}" }}'
    )
    (tmp_path / "user.creds").write_text(
        f"-----BEGIN NATS USER JWT-----\n{token(account, user, 'user', **unlimited)}\n"
        "------END NATS USER JWT------\n\n"
        f"-----BEGIN USER NKEY SEED-----\n{seeds[2].decode()}\n------END USER NKEY SEED------\n"
    )
    broker = stack.enter_context(Broker("-c", tmp_path / "nats.conf"))
    assert problem(broker.url, credentials=tmp_path / "user.creds") is None
    assert "refused the credentials" in problem(broker.url)


def test_tls_needs_a_trusted_broker_and_may_need_a_certificate(tls_broker, listening, files):
    url = url_of(tls_broker("verify: true"), "tls")

    (sender, _), (_, heard) = (listening(url, **files) for _ in range(2))
    assert crosses(sender, heard, b"private")
    assert "not trusted" in problem(url, certificate=files["certificate"])
    assert "--bus-cert" in problem(url, authority=files["authority"])


@pytest.mark.parametrize(
    ("flags", "login"),
    [(("--user", "ada", "--pass", "hunter2"), "ada:hunter2"), (("--auth", "hunter2"), "hunter2")],
    ids=["password", "token"],
)
def test_a_tls_password_never_reaches_a_broker_that_offers_no_tls(
    stack, listening, caplog, flags, login
):
    wire = stack.enter_context(Wire(stack.enter_context(Broker(*flags))))
    address = f"{login}@127.0.0.1:{wire.port}"

    checked = problem(f"tls://{address}")
    assert wire.sent() == b""
    assert "offers no TLS" in checked

    bus, _ = listening(f"tls://{address}")
    wait_until(lambda: checked in str([vars(r) for r in caplog.records]), "the node is told too")
    bus.close()
    assert wire.sent() == b""

    assert problem(f"nats://{address}") is None
    assert b"hunter2" in wire.sent(), "the wire would have shown it"


@pytest.mark.parametrize(
    "lines",
    [{}, {"after": "allow_non_tls: true"}, {"within": 'handshake_first: "auto"'}],
    ids=["required", "optional", "first or not"],
)
def test_a_tls_password_is_encrypted_however_the_broker_offers_tls(stack, tls_broker, files, lines):
    wire = stack.enter_context(Wire(tls_broker(**lines)))
    assert problem(url_of(wire, "tls"), **files) is None
    assert b"hunter2" not in wire.sent()


def test_a_broker_with_handshake_first_works_and_its_refusals_are_true(
    stack, tls_broker, listening, files
):
    """Each case waits out the broker's silence, so they run side by side."""
    broker = tls_broker("handshake_first: true, verify: true", greets=False)
    wire = stack.enter_context(Wire(broker))
    (sender, _), (_, heard) = (listening(url_of(broker, "tls"), **files) for _ in range(2))
    with ThreadPoolExecutor(5) as pool:
        right = pool.submit(problem, url_of(wire, "tls"), **files)
        untrusted = pool.submit(problem, url_of(wire, "tls"))
        nameless = pool.submit(problem, url_of(wire, "tls"), authority=files["authority"])
        wrong = pool.submit(problem, url_of(wire, "tls", "hunter2"), **files)
        plain = pool.submit(problem, url_of(wire, "nats"))

    assert right.result() is None
    assert "not trusted" in untrusted.result()
    assert "--bus-cert" in nameless.result()
    assert "refused the credentials" in wrong.result()
    assert "write tls:// if it has handshake_first" in plain.result()
    assert b"hunter2" not in wire.sent()
    assert crosses(sender, heard, b"private")


def test_a_broker_that_stays_silent_for_longer_than_the_node_waits_is_offered_tls(
    tls_broker, files, monkeypatch
):
    monkeypatch.setattr("fairbit.node.panel.brokers._ANSWER_SECONDS", 2)
    broker = tls_broker("handshake_first: true, timeout: 600", greets=False)
    assert problem(url_of(broker, "tls"), **files) is None


def test_a_port_that_refuses_connections_is_not_blamed_on_tls(stack):
    closed = stack.enter_context(socket.socket())
    closed.bind(("127.0.0.1", 0))
    for scheme in ("nats", "tls"):
        assert "cannot be reached" in problem(f"{scheme}://127.0.0.1:{closed.getsockname()[1]}")


def test_a_nats_url_for_a_broker_that_needs_the_tls_files_is_told_to_be_tls(
    tls_broker, files, monkeypatch
):
    url = url_of(tls_broker("verify: true"), "nats")
    assert "write tls:// in --bus" in problem(url, **files)

    monkeypatch.setenv("SSL_CERT_FILE", str(files["authority"]))  # now only --bus-cert is missed
    assert "write tls:// in --bus" in problem(url, **files)


def test_a_nats_url_that_needs_no_tls_files_works_beside_them(
    stack, tls_broker, files, monkeypatch
):
    assert problem(stack.enter_context(Broker()).url, **files) is None

    monkeypatch.setenv("SSL_CERT_FILE", str(files["authority"]))
    assert problem(url_of(tls_broker(), "nats"), **files) is None


def test_the_check_warns_of_an_unused_authority_and_fails_a_broker_without_tls(net, stack, files):
    net.add_panel()
    broker = stack.enter_context(Broker("--user", "ada", "--pass", PASSWORD))
    flags = ("node", "--check", "--panel", "--bus-ca", files["authority"], "--bus")
    plain, tls = (net.run(*flags, url_of(broker, s), account="member 0") for s in ("nats", "tls"))

    assert (plain.code, tls.code) == (0, 1)
    assert "warning: --bus-ca has no effect" in plain.out
    assert "offers no TLS" in tls.err
    assert "hunter2" not in plain.out + plain.err + tls.out + tls.err


def test_a_broker_that_sends_an_endless_message_is_hung_up_on(stack, listening):
    server, sent = stack.enter_context(socket.create_server(("127.0.0.1", 0))), []

    def flood():
        with server.accept()[0] as client, suppress(OSError):
            client.sendall(b'INFO {"max_payload":1048576}\r\n')
            client.recv(4096)
            client.sendall(b"PONG\r\nMSG fairbit.1.test 1 999999999999\r\n")
            for _ in range(200):
                client.sendall(bytes(2**20))
                sent.append(1)

    thread = threading.Thread(target=flood)
    thread.start()
    listening(f"nats://127.0.0.1:{server.getsockname()[1]}")
    thread.join()
    assert 2 <= len(sent) < 50


def rename_the_parser(monkeypatch):
    create = Client.__init__

    def renaming(client):
        create(client)
        client._parser = vars(client).pop("_ps")

    monkeypatch.setattr(Client, "__init__", renaming)


def move_the_buffer(monkeypatch):
    async def parse(parser, data=b""):
        parser.chunks = [*getattr(parser, "chunks", ()), data]

    monkeypatch.setattr(Parser, "parse", parse)


def drop_the_buffer(monkeypatch):
    monkeypatch.setattr(Parser, "reset", lambda parser: None)


@pytest.mark.parametrize("change", [rename_the_parser, move_the_buffer, drop_the_buffer])
def test_a_library_whose_memory_cannot_be_bounded_is_refused_at_the_start(monkeypatch, change):
    change(monkeypatch)
    with pytest.raises(FairbitError, match=r"cannot limit.*install nats-py"):
        NatsBus(["nats://127.0.0.1"], Access())


def test_a_connection_that_goes_around_the_bound_is_given_up(stack, monkeypatch):
    connect = Client.connect

    async def with_a_parser_of_its_own(client, **options):
        client._ps = Parser(client)
        await connect(client, **options)

    monkeypatch.setattr(Client, "connect", with_a_parser_of_its_own)
    assert "cannot limit" in (problem(stack.enter_context(Broker()).url) or "")


@pytest.mark.parametrize(
    "url", ["http://hunter2@host", "nats://ada:hunter2/@host", "nats://", "nats://a:hunter2@h:x"]
)
def test_a_bad_url_is_refused_without_being_quoted(url):
    with pytest.raises(FairbitError, match="check --bus") as error:
        NatsBus([url], Access())
    assert "hunter2" not in str(error.value)


@pytest.mark.parametrize("kind", ["credentials", "authority", "certificate"])
@pytest.mark.parametrize("text", [None, "hunter2"])
def test_a_bad_file_is_refused_by_name(tmp_path, kind, text):
    if text:
        (tmp_path / "file").write_text(text)
    with pytest.raises(FairbitError, match="file") as error:
        NatsBus(["tls://127.0.0.1"], Access(**{kind: tmp_path / "file"}))
    assert "hunter2" not in str(error.value)
