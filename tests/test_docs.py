"""The examples in the README, the docs and the docstrings. docs/contributing.md has the rules."""

import doctest
import importlib
import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PACKAGES = {"raoblack": "raoblack", "estimators": "raoblack_estimators"}
MODULES = [
    ".".join([name, *path.relative_to(ROOT / folder).with_suffix("").parts])
    for folder, name in PACKAGES.items()
    for path in sorted((ROOT / folder).rglob("*.py"))
    if ">>>" in path.read_text(encoding="utf-8")
]
BLOCK = re.compile(r"^(?:<!-- file: (\S+) -->\n)?```(\w*)\n(.*?)^```$", re.M | re.S)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE

pytestmark = pytest.mark.filterwarnings("ignore::raoblack.Notice")


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_example_hides_all_that_it_prints(page):
    """An ellipsis matches anything, so by itself it would check nothing."""
    for _, kind, text in blocks(page):
        if kind in ("console", "pycon"):
            assert not re.search(r"^(\$|>>>) .*\n\.\.\.\n(\$ |\Z)", text.replace("\\\n", ""), re.M)


def test_the_index_lists_every_page():
    listed = re.findall(r"^\| \[.*?\]\((.*?)\)", (ROOT / "docs/index.md").read_text("utf-8"), re.M)
    pages = {page.relative_to(ROOT / "docs").as_posix() for page in PAGES[1:]}
    assert sorted(listed) == sorted(pages - {"index.md"})


def run_console(text, cli):
    for command, shown in re.findall(
        r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text.replace("\\\n", ""), re.M
    ):
        program, _, arguments = command.partition(" ")
        if program in ("raoblack", "scripts/run"):
            printed = cli(arguments, exit_code=2 * shown.startswith("Error:")).output
        elif shutil.which(program) is None:
            pytest.skip(f"{program} is not installed")
        else:
            printed = subprocess.check_output(command, shell=True, text=True)
        is_same = doctest.OutputChecker().check_output(shown, printed, FLAGS)
        assert is_same, f"$ {command}\n{printed}"


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if {"console", "pycon"} & {kind for _, kind, _ in blocks(page)}],
    ids=lambda page: page.name,
)
def test_the_examples_of_a_page_print_what_it_shows(page, cli, folder):
    names = {}
    for file, kind, text in blocks(page):
        if file:
            (folder / file).parent.mkdir(exist_ok=True)
            (folder / file).write_text(text, encoding="utf-8")
        elif kind == "console":
            run_console(text, cli)
        elif kind == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed
            names = test.globs


@pytest.mark.parametrize("module", MODULES)
def test_the_examples_of_a_module_print_what_it_shows(module, folder):
    module = importlib.import_module(module.removesuffix(".__init__"))
    failed, tried = doctest.testmod(module, optionflags=FLAGS)
    assert tried and not failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        file, _, anchor = target.partition("#")
        linked = page.parent / file if file else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            slugs = [re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in slugs, target
