import ctypes
import errno
import signal
from concurrent.futures import ThreadPoolExecutor

from bridge.support.threads import allow_interruptions, interrupted_after
from tests.helpers.waiting import TIMEOUT_S


def test_a_wait_in_the_kernel_is_broken_off():
    def wait():
        with interrupted_after(0.01):
            return ctypes.CDLL(None, use_errno=True).poll(None, 0, TIMEOUT_S * 1000), ctypes.get_errno()

    before = signal.getsignal(signal.SIGURG)
    allow_interruptions()
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(wait).result() == (-1, errno.EINTR)
    signal.signal(signal.SIGURG, before)
