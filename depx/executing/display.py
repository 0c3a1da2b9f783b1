"""One live line on a terminal: what is done, the time left, and what is running."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from depx.executing.forecast import Forecast
from depx.process.progress import has_terminal, log, spelt

_SECONDS_BETWEEN_FRAMES = 0.5


def time_left(forecast: Forecast) -> str:
    seconds = forecast.seconds_left()
    return "" if seconds is None else f"about {spelt(max(seconds, 1))} left"


@contextmanager
def live(forecast: Forecast, headline: Callable[[], str]) -> Iterator[None]:
    """Keep the line up to date for the length of a block. Lines of the log go above it."""
    if not has_terminal():
        yield
        return
    from tqdm import tqdm

    class Line(tqdm):
        monitor_interval = 0  # its thread would stay, and keep later workers from being forked

    line, is_over = Line(bar_format="{desc}", leave=False, dynamic_ncols=True), threading.Event()

    def draw() -> None:
        while not is_over.wait(_SECONDS_BETWEEN_FRAMES):
            parts = [headline(), time_left(forecast), ", ".join(forecast.running())]
            line.set_description_str(" | ".join(filter(None, parts)))

    def make_room(_: logging.LogRecord) -> bool:
        line.clear()
        return True

    drawing = threading.Thread(target=draw, daemon=True)
    log.addFilter(make_room)
    drawing.start()
    try:
        yield
    finally:
        is_over.set()
        drawing.join()
        log.removeFilter(make_room)
        line.close()
