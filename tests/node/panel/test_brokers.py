"""The bus over real NATS servers."""

import base64
import json
import signal
import socket
import threading
from contextlib import ExitStack, suppress

import nkeys
import pytest
import trustme

from fairbit import FairbitError
from fairbit.node.panel.brokers import Access, NatsBus
from tests.rigs.broker import Broker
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


def test_tls_needs_a_trusted_broker_and_is_never_given_up(stack, listening, tmp_path):
    authority = trustme.CA()
    files = {name: tmp_path / f"{name}.pem" for name in ("authority", "certificate", "server")}
    authority.cert_pem.write_to_path(files["authority"])
    for name in ("certificate", "server"):
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(files[name])
    server = files.pop("server")
    flags = ("--tlscert", server, "--tlskey", server, "--tlscacert", files["authority"])
    url = stack.enter_context(Broker("--tlsverify", *flags)).url.replace("nats:", "tls:")
    plain = stack.enter_context(Broker()).url.replace("nats:", "tls:")

    (sender, _), (_, heard) = (listening(url, **files) for _ in range(2))
    assert crosses(sender, heard, b"private")
    assert "not trusted" in problem(url, certificate=files["certificate"])
    assert problem(url, authority=files["authority"])
    assert "TLS failed" in problem(plain, **files)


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
