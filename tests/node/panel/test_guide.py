"""`docs/running-a-panel.md`, with its own commands and files."""

import json
import re
import shlex

import trustme
from eth_account import Account

from fairbit import Deployment
from tests.rigs.broker import Broker
from tests.rigs.testnet import ETHER, ROOT, wait_until

GUIDE = (ROOT / "docs/running-a-panel.md").read_text()


def listing(name):
    return re.search(rf"# {name}\n(.*?)```", GUIDE, re.DOTALL)[1]


def write_keystore(path, account):
    path.write_text(json.dumps(Account.encrypt(account.private, "secret", "pbkdf2", 2)))


def command(start):
    return shlex.split(re.search(f"^fairbit ({start}.*)", GUIDE, re.MULTILINE)[1], comments=True)


def test_four_members_get_from_nothing_to_a_request_and_their_money_back(bare_net, monkeypatch):
    net, folder, authority = bare_net, bare_net.folder, trustme.CA()
    monkeypatch.chdir(folder)
    net.deployment_file = folder / "fairbit-deployment.json"
    members = {name: net.account(name, balance=231 * ETHER // 100) for name in "abcd"}
    operators = {name: net.account(f"{name}'s operator", balance=ETHER // 10) for name in members}
    addresses = {f"${name.upper()}": account.address for name, account in members.items()}
    assert net.run(*(addresses.get(word, word) for word in command("deploy"))).code == 0
    net.deployment = Deployment.load(net.deployment_file)

    certificate = authority.issue_cert("127.0.0.1")
    certificate.cert_chain_pems[0].write_to_path("fullchain.pem")
    certificate.private_key_pem.write_to_path("privkey.pem")
    authority.cert_pem.write_to_path("authority.pem")
    (folder / "nats.conf").write_text(listing("nats.conf").replace("0.0.0.0", "127.0.0.1"))
    (folder / "password").write_text("secret")
    trust = {"SSL_CERT_FILE": str(folder / "authority.pem")}
    password = {"FAIRBIT_KEYSTORE_PASSWORD": "secret"}
    with Broker("-c", "nats.conf") as first, Broker("-c", "nats.conf") as second:
        nodes = []
        for name, account in operators.items():
            write_keystore(folder / "member.json", members[name])
            for start in ("panel operator", "panel stake"):
                words = [word.replace("$OPERATOR", account.address) for word in command(start)]
                assert net.run(*words, account=None, env=password).code == 0
            write_keystore(folder / f"{name}.json", account)
            settings = listing("node.toml").replace("operator.json", f"{name}.json")
            settings = settings.replace("0xMEMBER", members[name].address)
            settings = settings.replace("a:PASSWORD_A", f"{name}:PASSWORD_{name.upper()}")
            for host, broker in (("first", first), ("second", second)):
                settings = settings.replace(f"{host}.example:4222", f"127.0.0.1:{broker.port}")
            (config := folder / f"{name}.toml").write_text(settings)
            checked = net.run("node", "--config", config, "--check", account=None, env=trust)
            assert checked.code == 0, checked.err
            nodes.append(net.start("node", "--config", config, account=None, env=trust))
        wait_until(lambda: len(net.contracts.panel.snapshot().seated) == 4, "all are seated")
        wait_until(lambda: all(len(n.events("broker_up")) >= 2 for n in nodes), "all connect")

        assert all(address in net.run(*command("panel  ")).out for address in addresses.values())
        assert net.run(*command("request"), "--json").json["status"] == "success"
        nodes[0].send()
        assert nodes[0].finish().code == 0

    write_keystore(folder / "member.json", members["a"])
    assert net.run(*command("panel withdraw"), account=None, env=password).code == 0
    assert net.balance(members["a"].address) > 23 * ETHER // 10
