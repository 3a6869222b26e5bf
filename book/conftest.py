"""nbval compares text, and no pictures. A live figure is a picture made of HTML."""

from typing import Any


def pytest_collectstart(collector: Any) -> None:
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html",)
