"""Sphinx builds the site from pages that are plain Markdown. What only the site needs is added here."""

import logging
import re
from importlib import metadata

from pygments.lexers import TextLexer

logging.disable(logging.INFO)  # PyTensor and ArviZ chatter when they are imported

project = "cavitybayes"
release = metadata.version(project)
extensions = ["myst_parser", "sphinx.ext.autodoc"]
html_theme = "furo"
html_title = project
html_show_copyright = html_copy_source = False
html_static_path = ["site.css"]
html_css_files = ["site.css"]
myst_heading_anchors = 4
smartquotes = False
default_role = "code"
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_default_options = {"members": True, "exclude-members": "model_config, model_post_init"}
python_use_unqualified_type_names = True
maximum_signature_line_length = 100


def linked_pages(text, folder=""):
    return dict.fromkeys(re.findall(rf"\]\(({folder}[\w/-]+)\.md\)", text))


def toctree(pages, caption=None):
    return "\n```{toctree}\n:hidden:\n" + f":caption: {caption}\n" * bool(caption) + "\n" + "\n".join(pages) + "\n```\n"


def add_navigation(app, page, source):
    """The navigation follows the links of the index and of the list of methods, so that the order is stated once."""
    if page == "index":
        for section in source[0].split("\n## ")[1:]:
            source[0] += toctree(linked_pages(section), caption=section.partition("\n")[0])
    elif page == "choosing":
        source[0] += toctree(linked_pages(source[0], "methods/"))
    elif page == "api":
        source[0] += "\n## Signatures\n\n[The API reference](api-reference.rst) gives every argument.\n"
        source[0] += toctree(["api-reference"])


def mend_signature(app, kind, name, target, options, signature, returns):
    """A dataclass shows some defaults as <factory>, which Sphinx cannot parse."""
    return signature and signature.replace("<factory>", "..."), returns


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.connect("autodoc-process-signature", mend_signature)
    app.connect("source-read", add_navigation)
