"""The report in a real browser, opened from a file."""

import dataclasses
import html
import json
import os
import re
import shutil
import subprocess

import made_up
import pytest

import raoblack as rb
from raoblack.output.report.page import page

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")

HOSTILE = "\"'></title></pre><script>window.ran=1</script><img src=x.png>$a$\\" + "W" * 200
PICTURES = {"single": 4, "batch": 8, "analysis": 1, "groups": 3, "open": 1, "description": 1}
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
# It goes ahead of the page's security policy, which then reports each thing the page asks for.
PROBE = """<script>
const asked = [];
addEventListener("securitypolicyviolation", event => asked.push(event.blockedURI));
addEventListener("load", () => setTimeout(() => parent.postMessage([name, {
  asked,
  icon: document.querySelector("link[rel=icon]")?.href,
  scripts: document.scripts.length - 1,
  heading: document.querySelector("h1").textContent,
  text: document.body.innerText,
  pictures: [...document.images].map(each => each.naturalWidth),
  width: innerWidth,
  overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
}], "*"), 200));
</script>"""
# Frames, because a window cannot be as narrow as a phone.
FRAMES = """<!DOCTYPE html><meta charset="utf-8"><pre id="seen"></pre><script>
const pages = {};
addEventListener("message", ({data: [name, found]}) => {
  pages[name] = found;
  seen.textContent = JSON.stringify(pages);
});
</script>"""


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    hare = rb.load("hare")
    data = rb.Captures(hare.matrix, occasions=[HOSTILE, *"bcdef"], name=HOSTILE)
    mine = rb.estimator(name=HOSTILE)(lambda sample: (sample.n + sample.sizes[0], 100.0))
    document = rb.compare(data, [mine], models="M0", draws=200, jobs=1, rng=1)._with_traces()
    stored = document | {"request": {"data": HOSTILE}, "notices": [HOSTILE], "command": HOSTILE}
    pages = {"single": page([document]), "batch": page([stored, stored])}
    named = {"data": dataclasses.replace(made_up.DATA, name=HOSTILE, reading=HOSTILE)}
    parts = {HOSTILE: made_up.analysis(), "south": made_up.analysis(900, "unreliable")}
    others = {
        "analysis": made_up.analysis(800, "unreliable", **named),
        "groups": made_up.grouped(made_up.analysis(1700, **named), **parts),
        "open": dataclasses.replace(made_up.comparison(*made_up.over_time()), **named),
        "description": rb.describe(data),
    }
    pages |= {name: page([each._with_traces()]) for name, each in others.items()}
    pages = {name: markup.replace("<details", "<details open") for name, markup in pages.items()}
    flaws = '<img src="other.png"><script></script><div style="width: 900px">wide</div></main>'
    pages["flawed"] = pages["single"].replace("</main>", flaws)
    frames = FRAMES
    for name, markup in pages.items():
        probed = markup.replace('<meta charset="utf-8">', f'<meta charset="utf-8">{PROBE}', 1)
        (folder / f"{name}.html").write_text(probed, "utf-8")
        frames += f'<iframe name="{name}" src="{name}.html" width="320" height="600"></iframe>'
    (folder / "frames.html").write_text(frames, "utf-8")
    command = [CHROMIUM, *FLAGS.split(), f"--user-data-dir={folder / 'profile'}"]
    command += ["--no-sandbox"] if os.geteuid() == 0 else []
    command += ["--virtual-time-budget=5000", "--dump-dom", (folder / "frames.html").as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)
    found = re.search(r'<pre id="seen">(.+?)</pre>', done.stdout)
    assert found, done.stderr
    return json.loads(html.unescape(found[1]))


@pytest.mark.parametrize("name", PICTURES)
class TestPage:
    def test_a_hostile_name_stays_text(self, seen, name):
        assert seen[name]["scripts"] == 0
        assert HOSTILE in seen[name]["text"]
        assert seen[name]["heading"] == ("Batch of 2 analyses" if name == "batch" else HOSTILE)

    def test_it_requests_nothing(self, seen, name):
        assert seen[name]["asked"] == []
        assert seen[name]["icon"].startswith("data:")

    def test_its_pictures_load(self, seen, name):
        assert len(seen[name]["pictures"]) == PICTURES[name]
        assert all(seen[name]["pictures"])

    def test_it_fits_a_phone(self, seen, name):
        assert (seen[name]["width"], seen[name]["overflow"]) == (320, 0)


def test_the_probe_notices_flaws(seen):
    flawed = seen["flawed"]
    assert any(each.startswith("file") for each in flawed["asked"])
    assert flawed["scripts"] == 1
    assert not all(flawed["pictures"])
    assert flawed["overflow"] > 500
