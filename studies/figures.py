"""Make the manual's figures again, by running the commands that its pages show."""

import contextlib
import re
import shlex
import tempfile
from pathlib import Path

import click
from PIL import Image

from raoblack.cli import commands
from studies.pages import DOCS

_FILE = re.compile(r"^<!-- file: (\S+) -->\n```\w*\n(.*?)^```$", re.M | re.S)
_DRAWING = re.compile(r"^\$ raoblack (.*--output (\S+\.png).*)$", re.M)
_WIDTH, _COLOURS = 720, 64


@click.command()
def main() -> None:
    """Rewrite each file of docs/images from the command that has its name as an --output."""
    for page in sorted(DOCS.rglob("*.md")):
        text = page.read_text(encoding="utf-8")
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            for arguments, name in _DRAWING.findall(text.replace("\\\n", "")):
                if f"images/{name})" in text:
                    for file, content in _FILE.findall(text):
                        Path(file).parent.mkdir(exist_ok=True)
                        Path(file).write_text(content, encoding="utf-8")
                    commands.main(shlex.split(arguments), standalone_mode=False)
                    _shrink(Path(name), DOCS / "images" / name)


def _shrink(source: Path, target: Path) -> None:
    image = Image.open(source).convert("RGB")
    image.thumbnail((_WIDTH, image.height), Image.Resampling.LANCZOS)
    image.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE).save(target, optimize=True)


if __name__ == "__main__":
    main(prog_name="scripts/study figures")
