"""How `make docs` builds the manual. The site and its search work from disk, with no network."""

project = "optirel"
html_title = "optirel"
html_theme = "furo"
html_show_copyright = False
extensions = ["myst_parser"]
myst_enable_extensions = ["html_image"]
myst_heading_anchors = 3
suppress_warnings = ["misc.highlighting_failure"]  # CSV has no lexer
