import time

import psutil
import pytest


@pytest.fixture
def wait_for():
    def wait(condition, seconds=300):
        """The limit leaves room for a first compilation."""
        end = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < end
            time.sleep(0.05)

    return wait


@pytest.fixture
def running():
    """Those of these process ids that have not ended."""

    def is_running(pid):
        try:
            return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return lambda pids: list(filter(is_running, pids))
