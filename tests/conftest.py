import contextlib

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.helpers")

from tests.helpers.box import Box  # noqa: E402
from tests.helpers.namespaces import Cable  # noqa: E402
from tests.helpers.needs import needs_file, needs_program, needs_root  # noqa: E402
from tests.helpers.site import SSHD, Site  # noqa: E402

# Seeded and untimed, so that every machine tries the same examples and reaches the same verdict.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def own_state_folder(tmp_path_factory):
    """No daemon of a test may write its history into the user's home."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture
def box():
    """The real daemon in a process of its own, on loopback and emulated SPI."""
    needs_program("cc", "gcc")
    with Box() as box:
        yield box
        assert "Traceback" not in box.log()


@pytest.fixture
def cable():
    """Two private network namespaces, a node's and a console's, with a link between them."""
    needs_root()
    needs_program("ip", "iproute2")
    with Cable() as cable:
        yield cable


@pytest.fixture
def cabled_box(cable):
    """The daemon with its default network settings, at the node's end of the cable."""
    needs_program("cc", "gcc")
    with Box(cable.node) as box:
        yield box
        assert "Traceback" not in box.log()


@pytest.fixture
def make_site():
    """Makes boxes of these names and a laptop, each in private namespaces, on one switch."""
    needs_root()
    needs_program("ip", "iproute2")
    needs_program("ssh", "openssh-client")
    needs_file(SSHD, "openssh-server")
    with contextlib.ExitStack() as stack:
        yield lambda *names: stack.enter_context(Site(*names))
