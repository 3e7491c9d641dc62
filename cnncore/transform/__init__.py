"""Enlargement by local means, and the decimation that it undoes."""

from cnncore.transform._resample import decimate, enlarge

__all__ = ["decimate", "enlarge"]
