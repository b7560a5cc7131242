"""A picture of a run."""
from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from ._messages import Error

_FORMATS = ("png", "svg", "pdf")
_FOREIGN_FORMATS = ("jpg", "jpeg", "gif", "tif", "tiff", "eps", "ps", "bmp", "webp", "html")


@dataclass(frozen=True)
class Picture:
    """A picture, which a notebook shows."""

    format: str
    content: bytes = field(repr=False)
    _draw: Callable[[str], bytes] | None = field(default=None, repr=False, compare=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the picture as PNG, SVG or PDF, by the extension. For another format than its own it is drawn anew."""
        extension = Path(path).suffix[1:].lower()
        if extension == self.format or extension not in _FORMATS + _FOREIGN_FORMATS:
            content = self.content
        elif extension in _FORMATS and self._draw:
            content = self._draw(extension)
        else:
            possible = ", .".join(_FORMATS if self._draw else [self.format])
            raise Error(f"{os.fspath(path)}: the name of this picture must end in one of .{possible}", "option")
        Path(path).write_bytes(content)

    def _repr_png_(self) -> bytes | None:
        return self.content if self.format == "png" else None

    def _repr_svg_(self) -> str | None:
        return self.content.decode() if self.format == "svg" else None
