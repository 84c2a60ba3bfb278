import shutil
from dataclasses import replace

import matplotlib
import pytest

from ecgnet.data.simulator import simulate
from ecgnet.evaluation.agreement import labelled_analysis
from ecgnet.report.page import write_page

matplotlib.use("agg")


@pytest.fixture(scope="session")
def simulated():
    """Make a flawless result of a simulated ECG, and its reference."""

    def make(seconds=60, fs=360, **options):
        recording, truth = simulate(seconds, fs, **{"leads": 2, "sveb": 0.1, "veb": 0.2} | options)
        analysis = labelled_analysis(recording, truth)
        return replace(analysis, beats=truth.beats.copy(), marks=truth.waves), truth

    return make


# Notes every piece of text and the longest curve that is drawn on the trace.
WATCH_TRACE = """
const proto = CanvasRenderingContext2D.prototype;
let path = [];
const watch = (name, note) => {
  const original = proto[name];
  proto[name] = function (...args) {
    if (this.canvas.id === "trace") note(...args);
    return original.apply(this, args);
  };
};
watch("scale", () => (window.drawn = { texts: [], curve: [] }));
watch("fillText", (text) => drawn.texts.push(text));
watch("beginPath", () => (path = []));
watch("lineTo", (x, y) => path.push([x, y]));
watch("stroke", () => path.length > drawn.curve.length && (drawn.curve = path));
"""


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    found = shutil.which("chromium") or shutil.which("chromium-browser")
    if not found:
        pytest.skip("chromium is not on PATH")
    with api.sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=found, args=flags)
        context = browser.new_context(viewport={"width": 1440, "height": 900}, offline=True)
        context.add_init_script(WATCH_TRACE)
        yield context
        browser.close()


@pytest.fixture
def show(browser, tmp_path):
    """Open a result's page. Any script error, or any request for another file, fails the test."""
    page, faults, path = browser.new_page(), [], tmp_path / "page.html"
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda sent: sent.url == path.as_uri() or faults.append(sent.url))

    def show(analysis, reference=None):
        write_page(analysis, path, reference)
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield show
    page.close()
    assert not faults
