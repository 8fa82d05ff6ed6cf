"""Estimators in real R."""

import json
import math
import os
import shutil
import signal
import tempfile
from pathlib import Path

import numpy as np
import psutil
import pytest

import raoblack as rb
from raoblack.plugins.lookup import find_estimator
from raoblack.plugins.r.session import keeping_r

pytestmark = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")

EXAMPLE = Path(__file__).parents[2] / "examples/chapman.R"
QUICK = {"model": "Mt", "draws": 40, "check": False, "variance": "decomposition", "rng": 1}
LOG_PID = 'cat(Sys.getpid(), "\\n", file = "pids", append = TRUE)\n'


@pytest.fixture
def script(folder):
    def write(text):
        Path("mine.R").write_text(LOG_PID + text, encoding="utf-8")

    return write


def pids():
    return Path("pids").read_text().split()


def figures(result):
    both = result.preliminary, result.improved
    return [
        number for each in both for number in (each.estimate, each.variance, *(each.interval or ()))
    ]


@pytest.mark.parametrize(
    ("data", "options"),
    [
        ("hiv", {"model": "Mt"}),
        ("hare", {"model": "M0", "variance": "bootstrap"}),
        ("dipper", {"model": "Mt", "strata": "sex", "sampler": "mh"}),
    ],
)
def test_chapman_gives_the_numbers_of_the_built_in(data, options):
    # From 8,000 draws on, the two also have bootstraps of the same size.
    options |= {"draws": 8_000 if "variance" in options else 400, "check": False, "rng": 1}
    options = {"variance": "decomposition", "processes": 1} | options
    in_r, built_in = (
        rb.improve(data, each, **options) for each in (f"{EXAMPLE}:chapman", "chapman")
    )
    assert in_r.values == pytest.approx(built_in.values, rel=1e-12)
    assert figures(in_r) == pytest.approx(figures(built_in), rel=1e-9)


def test_it_gets_a_plain_data_frame_with_the_names_of_the_occasions(script):
    script("""f <- function(d) {
      wanted <- data.frame("día 1" = c(1L, 0L, 1L), "2nd" = c(0L, 1L, 1L), count = c(6e4, 5e4, 4e4),
                           check.names = FALSE)
      stopifnot(identical(d, wanted), identical(.row_names_info(d), -3L))
      d$count[[1]] * d$count[[2]]
    }""")
    rows, counts = [[1, 1], [1, 0], [0, 1], [1, 0]], [40_000, 1, 50_000, 59_999]
    data = rb.Captures(rows, counts, occasions=["día 1", "2nd"])
    assert find_estimator("mine.R:f")(data).estimate == 3e9
    with pytest.raises(rb.InputError, match="Rename that occasion"):
        rb.improve(rb.Captures(rows, counts, occasions=["a", "count"]), "mine.R:f", **QUICK)
    planted = rb.Captures(rows, counts, covariates={"added": [1, 0, 0, 0]})
    with pytest.raises(rb.InputError, match="cannot tell plants from targets"):
        rb.plant(planted, "mine.R:f", planted=50_000, plants="added")
    with pytest.raises(rb.InputError, match="frequencies alone"):
        rb.improve(rb.Captures.from_frequencies([9, 3], 4), "mine.R:f", model="M0")


RETURNED = {
    "5L": (5, None),
    "c(N = 5)": (5, None),
    "matrix(5)": (5, None),
    "c(5, 4)": (5, 4),
    "list(5, 4)": (5, 4),
    "c(variance = 4, estimate = 5)": (5, 4),
    "c(N = 5, varN = 4)": (5, 4),
    "c(c1 = 5, c2 = 4)": (5, 4),
    "c(`(Intercept)` = 5, `(Intercept)` = 4)": (5, 4),
    "c(estimate = c(c1 = 5), variance = c(c1 = 4))": (5, 4),
    "rbind(c(abundance = 5, stderr = 2))": (5, 4),
    "data.frame(N = 5, SE = 2)": (5, 4),
    "list(estimate = 5, se = 2, aic = 9, method = 'mine')": (5, 4),
    "c(size = 5, survival = 0.5)": {"size": (5, None), "survival": (0.5, None)},
    "c(NE = 1, SE = 2, SW = 3)": {"NE": (1, None), "SE": (2, None), "SW": (3, None)},
    "list(size = c(5, 4), p = 0.5)": {"size": (5, 4), "p": (0.5, None)},
    "list(size = c(N = 5, se = 2))": {"size": (5, 4)},
    "NA": "not finite",
    "-Inf": "not finite",
    "NULL": "class NULL",
    "numeric()": "returned nothing",
    "'5'": "class character",
    "1:3": "3 values without distinct names",
    "list(a = 1, b = 1:3)": "element b must be",
    "stop('no\\nfit')": r"R says: no fit \(mine.R, line \d+\)",
    "nosuch + 1": "R says: .*nosuch",
    "(function() sys.function()())()": "R says",
}


def test_what_it_may_return(script):
    script("\n".join(f"f{at} <- function(d) {{ {text} }}" for at, text in enumerate(RETURNED)))
    with keeping_r():
        for at, (text, wanted) in enumerate(RETURNED.items()):
            estimator = find_estimator(f"mine.R:f{at}")
            if isinstance(wanted, str):
                with pytest.raises(rb.EstimationError, match=wanted):
                    estimator(rb.load("hiv"))
                continue
            found = estimator._components(rb.load("hiv"))
            pairs = {name: (each.estimate, each.variance) for name, each in found.items()}
            assert pairs.get(None, pairs) == wanted, text
    assert len(pids()) == 1


def test_options_take_the_type_of_their_default(script):
    script("""f <- function(d, shift = -1, code = "1", na.rm = FALSE, lambda = 2L, free, ...) {
      stopifnot(is.double(shift), is.integer(lambda), identical(code, "007"), na.rm)
      shift + lambda + free
    }
    attr(f, "quantity") <- "index"
    """)
    found = rb.improve("hiv", "mine.R:f:shift=2,code=007,na.rm=yes,lambda=3,free=.5", **QUICK)
    assert (found.estimate, found.quantity) == (5.5, "index")
    for named, message in {
        "f:shift=x": "takes a number",
        "f:shif=1": "Did you mean 'shift'",
        "": "Unknown function",
        "g": "Unknown function in mine.R 'g'. Choose from: f.",
    }.items():
        with pytest.raises(rb.InputError, match=message):
            rb.improve("hiv", f"mine.R:{named}", **QUICK)


def test_what_it_prints_or_redefines_does_no_harm(script, cli):
    script("""rm(list = ls()); print("loading"); length <- split <- function(...) stop("mine")
    options(OutDec = ",", digits = 3)
    f <- function(d) {
      cat(strrep("x", 5000)); message("note"); warning("doubt"); system("echo out")
      closeAllConnections(); sink(nullfile())
      base::c(sum(d$count) + 1 / 3, 1)
    }""")
    done = cli("improve hiv --model Mt --estimator mine.R:f --draws 20 --no-check --json")
    assert json.loads(done.stdout)["results"][0]["improved"]["estimate"] == 1896 + 1 / 3
    assert "loading" in done.stderr and "note" in done.stderr


def test_an_error_is_a_failed_draw_with_its_message(script):
    script("f <- function(d) {\n if (sum(d$count * d$c1 * d$c2) == 30) stop('thirty')\n c(3e3, 1)}")
    both = rb.estimator(lambda tables: tables.overlap(0, 1), vectorized=True)
    found, overlaps = rb.compare("hiv", ["mine.R:f", both], models="Mt", draws=400, rng=1)
    assert (np.isnan(found.values) == (overlaps.values == 30)).all() and found.diagnostics.failed
    assert "R says: thirty (mine.R, line 3)" in " ".join(str(found).split())


def test_components_each_get_a_result(script):
    script("f <- function(d) list(size = c(2 * sum(d$count), 1), share = mean(d$count > 9))")
    size, share = rb.improve("hiv", "mine.R:f", **QUICK)
    assert (size.component, size.estimate, share.component) == ("size", 3792, "share")
    assert 0 < share.estimate < 1


def test_random_numbers_follow_our_seed_on_any_number_of_processes(script, running):
    script("shift <- runif(1)\nf <- function(d) 2000 + shift + rnorm(1)")
    asked = QUICK | {"draws": 400, "variance": "bootstrap"}
    one = rb.improve("hiv", "mine.R:f", **asked, processes=1)
    assert len(pids()) == 1
    two = rb.improve("hiv", "mine.R:f", **asked, processes=2)
    assert 3 <= len(pids()) <= 4
    other = rb.improve("hiv", "mine.R:f", **asked | {"rng": 2})
    assert one.to_dict() == two.to_dict() and len({*one.values, *other.values}) == 800
    assert one.preliminary.estimate != other.preliminary.estimate
    assert one.values.std() == pytest.approx(1, abs=4 / math.sqrt(800))
    assert not running(pids())


def test_a_simulation_keeps_one_r_for_all_its_runs(script, running):
    script(EXAMPLE.read_text())
    asked = {"size": 90, "p": [0.5, 0.4, 0.3], "runs": 25, "jobs": 1}
    asked |= {key: value for key, value in QUICK.items() if key != "check"}
    in_r, built_in = rb.simulate(estimators=["mine.R:chapman", "chapman"], **asked).results
    assert in_r.improved.mse == pytest.approx(built_in.improved.mse)
    assert len(pids()) == 1 and not running(pids())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f <- function(d) {", "mine.R:.*unexpected end of input"),
        ("\nlibrary(nosuchpackage)", "nosuchpackage"),
        ("quit()", "R ended before it answered"),
    ],
)
def test_a_script_that_cannot_be_loaded_is_refused(script, text, message):
    script(text)
    before = psutil.Process().children()
    with pytest.raises(rb.InputError, match=f"plug-in file mine.R fails.*{message}"):
        rb.improve("hiv", "mine.R:f", **QUICK)
    assert set(psutil.Process().children()) <= set(before)


def test_a_missing_r_says_what_to_do(script, cli, monkeypatch):
    script("f <- function(d) 1")
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("R_HOME", raising=False)
    assert "Install R" in cli("improve hiv --model Mt --estimator mine.R:f", exit_code=2).stderr


def test_a_crash_costs_only_that_estimator_and_leaves_nothing(script, running, wait_for):
    script("""calls <- 0
    f <- function(d) {
      if ((calls <<- calls + 1) < 3) return(c(3000, 1))
      system("sleep 600 & echo $! >> pids")
      tools::pskill(Sys.getpid(), tools::SIGKILL)
    }""")
    crashed, other = rb.compare("hiv", ["mine.R:f", "chao"], models="Mt", draws=40, rng=1)
    assert "R ended before it answered" in crashed.error and other.estimate > 1896
    wait_for(lambda: not running(pids()), 10)


@pytest.mark.parametrize(("how", "processes"), [(signal.SIGINT, "1"), (signal.SIGKILL, "2")])
def test_a_stopped_command_leaves_no_r(script, start, running, wait_for, folder, how, processes):
    script("""f <- function(d) {
      if (sum(d$count * d$c1 * d$c2) != 37) { file.create("busy"); repeat {} }
      3000
    }""")
    (folder / "tmp").mkdir()
    line = f"improve hiv --model Mt --estimator mine.R:f --no-check --processes {processes}"
    process = start(*line.split(), env=os.environ | {"TMPDIR": str(folder / "tmp")})
    wait_for(Path("busy").exists)
    children = [each.pid for each in psutil.Process(process.pid).children(recursive=True)]
    process.send_signal(how)
    wait_for(lambda: not running([*children, *pids()]), 30)
    assert not list((folder / "tmp").iterdir())


@pytest.fixture
def interruptible():
    """A job that a shell starts in the background ignores SIGINT, and would wait for ever."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("interruptible")
@pytest.mark.parametrize("processes", [1, 2])
def test_an_interrupt_in_python_ends_r_and_the_next_call_works(
    script, running, wait_for, folder, monkeypatch, processes
):
    (folder / "tmp").mkdir()
    monkeypatch.setenv("TMPDIR", str(folder / "tmp"))
    monkeypatch.setattr(tempfile, "tempdir", None)
    script(f"""f <- function(d) {{
      if (sum(d$count * d$c1 * d$c2) == 37 || !dir.create("sent")) return(c(3000, 1))
      tools::pskill({os.getpid()}, tools::SIGINT); repeat {{}}
    }}""")
    with pytest.raises(KeyboardInterrupt):
        rb.improve("hiv", "mine.R:f", **QUICK, processes=processes)
    wait_for(lambda: not running(pids()), 10)
    assert not list((folder / "tmp").iterdir())
    assert rb.improve("hiv", "mine.R:f", **QUICK).estimate == 3000


def test_a_decimal_comma_in_the_profile_changes_nothing(script, monkeypatch):
    Path("profile.R").write_text('options(OutDec = ",")\n')
    monkeypatch.setenv("R_PROFILE_USER", str(Path("profile.R").resolve()))
    script("mine <- function(data, k = 1.5) c(sum(data$count) * k, 0.25)\n")
    found = [rb.improve("hiv", f"mine.R:mine{each}", **QUICK) for each in ("", ":k=2.5")]
    assert [each.estimate for each in found] == [1896 * 1.5, 1896 * 2.5]
