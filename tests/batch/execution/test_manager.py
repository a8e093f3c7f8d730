import asyncio
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import jupyter_core.utils
import pytest

from supoutools.batch.execution import manager


@pytest.mark.filterwarnings("error")
def test_on_windows_a_kernel_is_started_on_the_event_loop_that_zmq_needs(tmp_path, monkeypatch):
    """Windows is simulated for jupyter_core, which chooses the loop."""

    class SelectorLoop(asyncio.SelectorEventLoop):
        pass

    class Started(Exception):
        pass

    async def start(self, **options):
        raise Started(asyncio.get_running_loop())

    windows = SimpleNamespace(platform="win32", version_info=sys.version_info)
    policy = SimpleNamespace(new_event_loop=SelectorLoop)
    monkeypatch.setattr(jupyter_core.utils, "sys", windows)
    monkeypatch.setattr(asyncio, "WindowsSelectorEventLoopPolicy", lambda: policy, raising=False)
    monkeypatch.setattr(manager._Manager, "start_kernel", start)

    with ThreadPoolExecutor(1) as new_thread:
        started = new_thread.submit(manager.start_kernel(tmp_path, lambda: False).__enter__).exception()

    (loop,) = started.args
    assert isinstance(loop, SelectorLoop)
    loop.close()
