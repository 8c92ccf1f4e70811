"""Showing a figure."""

from pages.components.chart import show

__all__ = ["show"]
