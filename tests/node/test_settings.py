import pytest

from fairbit import FairbitError
from fairbit.node.policy import Policy
from fairbit.node.settings import Settings, load_settings, unused_tls_files
from tests.rigs.testnet import ETHER, ROOT

FORMATS = ROOT / "tests/formats"


@pytest.fixture
def load(tmp_path):
    def load(text="", environment=None, encoding="utf-8", **flags):
        (tmp_path / "node.toml").write_bytes(text.encode(encoding))
        return load_settings(tmp_path / "node.toml", environment or {}, flags)

    return load


def test_version_1_opens_whole_with_paths_from_its_own_folder():
    assert load_settings(FORMATS / "node-settings-1.toml", {}, {}) == Settings(
        rpc=("https://first.example/key", "https://second.example"),
        rpc_timeout=4,
        deployment=FORMATS / "deployment.json",
        keystore=FORMATS / "keys/node.json",
        password_file=FORMATS / "keys/password",
        seed_file=FORMATS / "keys/seed",
        metrics_port=9464,
        metrics_host="127.0.0.2",
        log_format="json",
        policy=Policy(
            serve=frozenset({"0x5FbDB2315678afecb367f032d93F642f64180aa3"}),
            attend=frozenset({"0xCf7Ed3AccA5a467e9e704C703E8D87F634fB0Fc9"}),
            max_deposit=ETHER // 2,
            max_exposure=2 * ETHER,
            max_daily_loss=ETHER // 10,
            censorship_cost=ETHER // 20,
            max_lock=1800,
            confirmations=2,
            peers=8,
            margin=30,
            interest=5,
            gas_spike=25,
            standby_for="0xe7f1725E7734CE288F8367e1Bb143E90bb3F0512",
        ),
    )


def test_version_1_with_a_panel_opens_whole():
    assert load_settings(FORMATS / "node-settings-1-panel.toml", {}, {}) == Settings(
        bus=("tls://ada:password@first.example:4222", "nats://second.example"),
        bus_creds=FORMATS / "keys/user.creds",
        bus_ca=FORMATS / "keys/ca.pem",
        bus_cert=FORMATS / "keys/node.pem",
        policy=Policy(panel=True),
    )


def test_version_1_with_a_member_opens_whole():
    assert load_settings(FORMATS / "node-settings-1-operator.toml", {}, {}) == Settings(
        policy=Policy(panel=True, member="0x" + "11" * 20)
    )


def test_version_1_with_a_payee_and_a_poll_opens_whole():
    assert load_settings(FORMATS / "node-settings-1-payee.toml", {}, {}) == Settings(
        policy=Policy(pay_to="0x5FbDB2315678afecb367f032d93F642f64180aa3", poll=0.25)
    )


@pytest.mark.parametrize(
    ("name", "value"),
    [("pay_to", "0x" + "00" * 20), ("pay_to", "me"), *(("poll", v) for v in ("0", "nan", "61"))],
)
def test_a_payee_or_a_poll_that_cannot_work_is_refused(name, value):
    with pytest.raises(FairbitError, match="is wrong"):
        load_settings(None, {}, {name: value})


def test_a_flag_beats_the_environment_which_beats_the_file(load):
    variables = {
        "FAIRBIT_PEERS": "2",
        "FAIRBIT_MARGIN": "2",
        "FAIRBIT_RPC_URL": "http://a, http://b",
    }
    settings = load("peers = 1\nmargin = 1\nmax-lock = 1", variables, peers="3", margin=None)
    assert (settings.policy.peers, settings.policy.margin, settings.policy.max_lock) == (3, 2, 1)
    assert settings.rpc == ("http://a", "http://b")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(load, encoding):
    assert load("# größe\r\npeers = 7\r\n", encoding=encoding).policy.peers == 7


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"text": "max_depsit = '1ether'"}, "did you mean max_deposit"),
        ({"text": "[node]\npeers = 1"}, "unknown setting 'node'"),
        ({"text": "max_lock = 1\nmax-lock = 2"}, "twice"),
        ({"text": "max_deposit = 0.5"}, "has no unit"),
        ({"text": "confirmations = 0"}, "from 1 to"),
        ({"text": "peers = true"}, "whole number"),
        ({"text": "serve = [5]"}, "must be text"),
        ({"text": "version = 2"}, "upgrade Fairbit"),
        ({"text": "rpc = https://host/SECRET"}, "not valid TOML.*line 1"),
        ({"text": "private_key = '0xSECRET'"}, "unknown setting"),
        ({"environment": {"FAIRBIT_MAX_DEPOSITS": "1ether"}}, "did you mean FAIRBIT_MAX_DEPOSIT"),
        ({"environment": {"FAIRBIT_RPC": "http://host/SECRET"}}, "did you mean FAIRBIT_RPC_URL"),
        ({"environment": {"FAIRBIT_PEERS": "many"}}, "FAIRBIT_PEERS is wrong"),
        ({"max_exposure": "1 eter"}, "--max-exposure is wrong"),
    ],
)
def test_a_slip_is_an_error_that_quotes_no_secret(load, given, complaint):
    with pytest.raises(FairbitError, match=complaint) as refusal:
        load(**given)
    assert "SECRET" not in str(refusal.value)


def test_another_programs_variable_is_left_alone(load):
    assert load(environment={"FAIRBIT_CHECKOUT": "somewhere"}).policy == Policy()


@pytest.mark.parametrize(
    ("given", "subject"),
    [
        ({"bus_ca": "ca.pem"}, "--bus-ca has"),
        ({"text": "bus_cert = 'node.pem'", "bus": ["nats://ada:SECRET@host"]}, "--bus-cert has"),
        (
            {"environment": {"FAIRBIT_BUS_CA": "ca.pem"}, "bus_cert": "a", "bus": ["nats://host"]},
            "--bus-ca and --bus-cert have",
        ),
    ],
)
def test_tls_files_that_no_broker_uses_get_one_warning_and_still_load(load, given, subject):
    settings = load(panel="true", **given)

    assert settings.bus_ca or settings.bus_cert
    line = unused_tls_files(settings)
    assert line.startswith(f"{subject} no effect")
    assert "tls://" in line
    assert "SECRET" not in line


@pytest.mark.parametrize(
    "given", [{"bus": ["nats://host"]}, {"bus": ["nats://a", "TLS://b"], "bus_ca": "ca.pem"}]
)
def test_there_is_no_warning_without_tls_files_or_when_one_broker_uses_them(load, given):
    assert unused_tls_files(load(panel="true", **given)) is None
