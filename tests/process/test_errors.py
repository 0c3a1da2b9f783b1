"""Ctrl-C stops the work, even where Python drops it."""

import ctypes
import time

import pytest

from depx.process.errors import interruptible


@ctypes.CFUNCTYPE(None)
def callback_of_a_compiler():
    raise KeyboardInterrupt


def fail():
    raise RuntimeError("no compiled object yet")


@pytest.mark.parametrize("then", [fail, lambda: [time.sleep(0.1) for _ in range(600)], dict])
def test_ctrl_c_in_a_callback_is_not_lost(then):
    def work():
        with interruptible():
            callback_of_a_compiler()
            assert not then()

    with pytest.raises(KeyboardInterrupt):
        work()
