"""Finding scratches and filling them in."""

from cnncore.restoration._find import find_scratches
from cnncore.restoration._remove import remove_scratches

__all__ = ["find_scratches", "remove_scratches"]
