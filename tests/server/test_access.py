"""TLS, tokens and addresses. Every server here listens on loopback, or refuses to start."""

import os

import pytest
import trustme

from fairdiv_client import Client, InputError, ServerError
from fairdiv_server.access import Access
from fairdiv_server.settings import Settings
from tests.support import ESTATE, PROPOSAL, fairdiv, serving

EASY = [[5, 1], [1, 5]], [[0], [1]], "envy-free"


@pytest.fixture
def keys(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    authority, stranger = trustme.CA(), trustme.CA()
    authority.cert_pem.write_to_path("ca.pem")
    stranger.cert_pem.write_to_path("other-ca.pem")
    for name, issuer in (("server", authority), ("client", authority), ("stranger", stranger)):
        leaf = issuer.issue_cert("127.0.0.1")
        leaf.cert_chain_pems[0].write_to_path(f"{name}.pem")
        leaf.private_key_pem.write_to_path(f"{name}.key")
    (tmp_path / "tokens").write_text("first-secret\nsecond-secret\n")
    return "--tls-cert", "server.pem", "--tls-key", "server.key"


def refusal(address, **options):
    with Client(address, **options) as client, pytest.raises(ServerError) as error:
        client.check(*EASY)
    return error.value.code


def test_tls_with_tokens_admits_only_their_holders(keys):
    with serving(*keys, "--token-file", "tokens") as server:
        with Client(server.address, tls_ca="ca.pem", token="second-secret") as client:
            assert client.check(*EASY) and next(client.check_many([{"values": [[1]], "allocation": [[0]]}])).answers
        fairdiv("check", ESTATE, PROPOSAL, "--server", server.address, "--tls-ca", "ca.pem", "--token-file", "tokens")
        assert refusal(server.address, tls_ca="ca.pem") == "UNAUTHENTICATED"
        assert refusal(server.address, tls_ca="ca.pem", token="wrong-secret") == "UNAUTHENTICATED"
        assert refusal(server.address, tls_ca="other-ca.pem", token="first-secret") == "UNAVAILABLE"
        assert "secret" not in server.log()


def test_tls_trusts_the_authorities_of_the_system(keys, monkeypatch):
    monkeypatch.delenv("GRPC_DEFAULT_SSL_ROOTS_FILE_PATH", raising=False)
    with serving(*keys) as server:
        assert refusal(server.address, tls=True) == "UNAVAILABLE"
        monkeypatch.setenv("SSL_CERT_FILE", "ca.pem")
        with Client(server.address, tls=True) as client:
            assert client.check(*EASY)


def test_mutual_tls_admits_only_the_authoritys_clients(keys):
    with serving(*keys, "--tls-client-ca", "ca.pem") as server:
        with Client(server.address, tls_ca="ca.pem", tls_cert="client.pem", tls_key="client.key") as client:
            assert client.check(*EASY)
        assert refusal(server.address, tls_ca="ca.pem") == "UNAVAILABLE"
        assert (
            refusal(server.address, tls_ca="ca.pem", tls_cert="stranger.pem", tls_key="stranger.key") == "UNAVAILABLE"
        )


def test_a_token_is_not_sent_in_the_clear_beyond_loopback():
    with pytest.raises(InputError, match="in the clear"):  # raised before any connection is made
        Client("fairdiv.invalid:50051", token="secret")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--listen", "0.0.0.0:0"], "--allow-unprotected"),
        (["--listen", "0.0.0.0:0", "--token-file", "tokens", "--allow-unprotected"], "in the clear"),
        (["--listen", "50051"], "HOST:PORT"),
        (["--tls-cert", "server.pem"], "--tls-key"),
        (["--listen", "127.0.0.1:0", "--tls-cert", "server.pem", "--tls-key", "client.key"], "do not match"),
        (["--token-file", "missing"], "cannot read missing"),
        (["--workers", "0"], "above 0"),
    ],
)
def test_an_unsafe_or_wrong_setup_does_not_start(keys, arguments, words):
    assert words in fairdiv("serve", *arguments, status=2).stderr


def test_the_explicit_flag_or_full_protection_allows_any_address(keys):
    protected = {"tls_cert": "server.pem", "tls_key": "server.key", "token_file": "tokens"}
    for options in ({"allow_unprotected": True}, protected):
        assert Access(Settings(listen="0.0.0.0:1", **options)).address == "0.0.0.0:1"  # not bound


def test_a_bad_variable_is_named():
    assert "FAIRDIV_WORKERS" in fairdiv("serve", status=2, env=os.environ | {"FAIRDIV_WORKERS": "many"}).stderr


def test_a_port_in_use_is_an_error_and_a_stopped_server_is_status_5():
    with serving() as server:
        for host in ("127.0.0.1", "localhost"):
            assert "in use" in fairdiv("serve", "--listen", server.address.replace("127.0.0.1", host), status=2).stderr
    assert "cannot be reached" in fairdiv("check", ESTATE, PROPOSAL, "--server", server.address, status=5).stderr
