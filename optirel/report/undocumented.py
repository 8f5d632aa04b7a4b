"""Loading matplotlib without its help text, in a process of ours that only draws."""

from typing import Any


def skip_help_text() -> None:
    """As each kind of artist is defined, matplotlib inspects it to write tables for `help()`.

    That is nearly half of its import. Nothing that draws reads them, and with a release that names
    these functions otherwise, this merely has no effect. Never call it in a user's process.
    """
    import matplotlib.artist

    artists: Any = matplotlib.artist
    artists.kwdoc = lambda artist: ""
    artists.Artist._update_set_signature_and_docstring = classmethod(lambda cls: None)
