"""Nonlinear filters."""

from cnncore.filters._sharpen import sharpen, sharpen_graph

__all__ = ["sharpen", "sharpen_graph"]
