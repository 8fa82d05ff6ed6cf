"""Sphinx's settings for the manual. `scripts/docs` builds it, with no use of the network.

The pages are plain Markdown. What only a site needs is added here as they are read: the README as
the front page, the menu, the docstrings and each command's help.
"""

import inspect
import re
from pathlib import Path

import click
from sphinx.application import Sphinx

import raoblack
from raoblack.cli import commands

DOCS = Path(__file__).parent

project = html_title = "raoblack"
release = raoblack.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]
html_theme = "furo"
html_show_copyright = False
default_role = "literal"
myst_heading_anchors = 4
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False
numpydoc_class_members_toctree = False
toc_object_entries_show_parents = "hide"


def front_page(index: str) -> str:
    """Give the README, with the index in place of its last section, and a menu of its parts."""
    text = (DOCS.parent / "README.md").read_text(encoding="utf-8").partition("## Manual\n")[0]
    text = re.sub(r"\]\((?!#|https?:)", "](../", text).replace("](../docs/", "](")
    for title, part in re.findall(r"^## (.*?)\n(.*?)(?=^## |\Z)", index, re.M | re.S):
        rows = re.findall(r"^\| \[(.*?)\]\((.*?)\.md\)", part, re.M)
        menu = "\n".join(f"{name} <{page}>" for name, page in rows)
        text += (
            f"## {title}\n{part}\n```{{toctree}}\n:hidden:\n:caption: {title}\n\n{menu}\n```\n\n"
        )
    return text


def python_reference() -> str:
    sections: dict[str, list[str]] = {"Functions": [], "Types": [], "Errors and notices": []}
    for name in sorted(raoblack.__all__, key=str.lower):
        found = getattr(raoblack, name)
        if not inspect.isclass(found):
            sections["Functions"].append(f".. autofunction:: raoblack.{name}")
        elif issubclass(found, Exception):
            sections["Errors and notices"].append(f".. autoexception:: raoblack.{name}")
        else:
            # A class's docstring lists its attributes, so only the methods are added.
            methods = [key for key, _ in inspect.getmembers(found, is_method) if key[0] != "_"]
            members = f"\n   :members: {', '.join(methods)}" if methods else ""
            sections["Types"].append(f".. autoclass:: raoblack.{name}{members}")
    return "".join(
        f"\n## {title}\n\n```{{eval-rst}}\n" + "\n\n".join(directives) + "\n```\n"
        for title, directives in sections.items()
    )


def is_method(member: object) -> bool:
    return inspect.isfunction(member) or inspect.ismethod(member)


def command_reference() -> str:
    program, text = click.Context(commands, info_name="raoblack", terminal_width=80), ""
    for name in commands.list_commands(program):
        command = commands.commands[name]
        if not command.hidden:
            context = click.Context(command, program, name)
            text += f"\n## {name}\n\n```text\n{command.get_help(context)}\n```\n"
    return text


def complete_page(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "index":
        source[0] = front_page(source[0])
    elif page == "api":
        source[0] += python_reference()
    elif page == "commands":
        source[0] += command_reference()
    # The site holds only the manual, so a link to another file of the project becomes its name.
    outside = re.escape("../" * (page.count("/") + 1))
    source[0] = re.sub(rf"\[([^]]*)\]\({outside}[^)]*\)", r"\1", source[0])
    # Pygments has no lexer for CSV.
    source[0] = re.sub(r"^```csv$", "```text", source[0], flags=re.MULTILINE)


def setup(app: Sphinx) -> None:
    app.connect("source-read", complete_page)
