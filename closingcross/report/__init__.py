"""The replay report: one self-contained HTML page."""

from closingcross.report.page import Report

__all__ = ["Report"]
