"""Template files: cnncore's own JSON, and the CANDY simulator's .tem."""

import os
from pathlib import Path

from cnncore.cnn._files import _candy, _json_format
from cnncore.cnn._files._text import MAX_BYTES, MAX_RADIUS, MAX_TERMS, Malformed, decode
from cnncore.cnn._template import Template, as_template


def load_template(path: str | os.PathLike[str]) -> Template:
    """Read a template from a file of `save_template`, or from a CANDY ``.tem`` file.

    Nothing in the file is ever executed. It may be up to 4 MiB long, with a radius of up to 50 and
    up to 256 nonlinear terms.

    Parameters
    ----------
    path : str or path-like
        The file. It is read as JSON if it starts with a brace or is named ``*.json``.

    Returns
    -------
    Template
        The template, with the file's settings. Its `replace` method overrides them.

    Raises
    ------
    ValueError
        If the file is malformed or describes a network that cnncore does not simulate. The message
        gives the file, the line and the cause.
    OSError
        If the file cannot be read.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "threshold.tem")
    ...     _ = path.write_text("NEIGHBORHOOD: 0 \\n FEEDBACK: 2 \\n CURRENT: -.5")
    ...     load_template(path) == Template(A=2, z=-0.5, name="threshold")
    True
    """
    file = Path(path)
    with file.open("rb") as stream:
        data = stream.read(MAX_BYTES + 1)
    try:
        text = decode(data, fallback="latin-1")
        if text.lstrip().startswith("{") or file.suffix.lower() == ".json":
            return _json_format.read(decode(data))
        return _candy.read(text, file.stem)
    except Malformed as error:
        raise ValueError(f"{file}, line {error.line}: {error.cause}") from None


def save_template(template: Template, path: str | os.PathLike[str]) -> None:
    """Write a template as JSON, from which `load_template` gets an equal one.

    Parameters
    ----------
    template : Template
        It must be within the limits of `load_template`, or nothing is written.
    path : str or path-like
        The file, which is replaced if it exists. The usual suffix is ``.json``.

    Examples
    --------
    >>> import tempfile
    >>> blur = Template(B=[0.25, 0.5, 0.25], boundary="periodic")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_template(blur, f"{folder}/blur.json")
    ...     load_template(f"{folder}/blur.json") == blur
    True
    """
    template, file = as_template(template), Path(path)
    if file.suffix.lower() == ".tem":
        raise ValueError(f"{file}: CANDY files can only be read; name the file *.json")
    _require_within(template.radius, MAX_RADIUS, "radius")
    _require_within(len(template.terms), MAX_TERMS, "number of terms")
    # Only a lone surrogate has no UTF-8, and its backslash form is JSON's own escape.
    data = _json_format.write(template).encode(errors="backslashreplace")
    _require_within(len(data), MAX_BYTES, "size in bytes")
    file.write_bytes(data)


def _require_within(value: int, limit: int, what: str) -> None:
    if value > limit:
        raise ValueError(f"the template's {what} is {value:,}, above a file's limit of {limit:,}")
