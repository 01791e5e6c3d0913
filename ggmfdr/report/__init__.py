"""One HTML file that shows a network, and how far to trust it, without a connection."""

from ggmfdr.report._page import write_report

__all__ = ["write_report"]
