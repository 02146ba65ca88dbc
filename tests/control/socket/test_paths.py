import pytest

from bridge.control.socket import paths
from bridge.control.socket.client import Client
from bridge.support.errors import UserError


@pytest.fixture(autouse=True)
def private_folders(tmp_path_factory, monkeypatch):
    folders = [tmp_path_factory.mktemp("s") / "missing/x", tmp_path_factory.mktemp("s") / "x"]
    monkeypatch.delenv(paths.SOCKET_VARIABLE, raising=False)
    monkeypatch.setattr(paths, "folders_for_daemon", lambda: folders)
    monkeypatch.setattr("bridge.control.socket.client.folders_for_client", lambda: folders)


def test_one_daemon_is_found_and_two_must_be_told_apart():
    first, path = paths.bind_control_socket()
    assert Client(None).path == path
    second, _ = paths.bind_control_socket()
    with first, second, pytest.raises(UserError, match="--socket"):
        Client(None)


def test_what_a_killed_daemon_has_left_is_ignored_and_replaced():
    killed, path = paths.bind_control_socket()
    killed.close()
    with pytest.raises(UserError, match="No pixelbridge daemon"):
        Client(None)
    new, new_path = paths.bind_control_socket()
    with new:
        assert Client(None).path == new_path == path
