"""The notebooks in a real JupyterLab, driven by headless Chromium. Every wait is for a state, not a time."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import nbformat
import pytest
import yaml

import supoutools as st
from supoutools.workflow.question import Question

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect

PATIENCE = 180  # seconds; reached only on failure
CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
LAB_SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}

pytestmark = [pytest.mark.slow, pytest.mark.skipif(CHROMIUM is None, reason="no Chromium on PATH")]


@pytest.fixture(scope="module")
def lab(tmp_path_factory, checkout):
    """A server with folders and a kernel of its own: its address, token and working folder."""
    home = tmp_path_factory.mktemp("lab")
    work = shutil.copytree(checkout / "notebooks", home / "work")
    folders = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    folders += ["JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR"]
    token = secrets.token_hex(16)
    env = os.environ | {name: str(home / name) for name in folders} | {"JUPYTER_TOKEN": token}
    env.pop("SUPOUTOOLS_BATCH", None)
    for plugin, values in LAB_SETTINGS.items():
        file = home / "JUPYTERLAB_SETTINGS_DIR" / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
        file.parent.mkdir(parents=True)
        file.write_text(json.dumps(values))
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--ip=127.0.0.1", "--port=0"]
    command += ["--LabApp.expose_app_in_browser=True", "--LabApp.extension_manager=readonly"]
    command += ["--allow-root"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    with (home / "log").open("w") as log:
        server = subprocess.Popen(command, cwd=work, env=env, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + PATIENCE
        while "is running at" not in (home / "log").read_text():
            assert server.poll() is None and time.monotonic() < deadline, (home / "log").read_text()
            time.sleep(0.1)
        (info,) = (home / "JUPYTER_RUNTIME_DIR").glob("jpserver-*.json")
        yield f"http://127.0.0.1:{json.loads(info.read_text())['port']}", token, work
    finally:
        server.terminate()
        try:
            server.wait(30)
        except subprocess.TimeoutExpired:
            server.kill()


@pytest.fixture
def run_notebook(lab):
    """Open a notebook, run all its cells, and give the page."""
    address, token, _ = lab
    expect.set_options(timeout=1000 * PATIENCE)
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)
        page = browser.new_page(viewport={"width": 1500, "height": 1300})
        page.set_default_timeout(1000 * PATIENCE)

        def run(name):
            page.goto(f"{address}/doc/tree/{name}.ipynb?token={token}&reset")
            page.wait_for_function(
                """() => {
                    const kernel = window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel;
                    return kernel?.connectionStatus === "connected" && kernel.status === "idle";
                }"""
            )
            page.evaluate("void window.jupyterapp.commands.execute('notebook:run-all-cells')")
            expect(page.locator(".supou-upper")).to_be_visible()
            return page

        yield run
        browser.close()


def step(page, slider, key):
    page.locator(f".supou-{slider} :is(.noUi-handle, .ui-slider-handle)").press(key)  # ipywidgets 8, 7


def upper(model, epsilon):
    return f"{st.upper_bound(model, Question.of().divergence, epsilon).value:,.6g}"


def test_explorer_follows_a_slider_an_upload_and_exports(run_notebook, lab, tmp_path):
    page = run_notebook("explorer")
    number, alert = page.locator(".supou-upper"), page.locator(".supou-explorer [role=alert]:visible")
    trenton = st.fit(st.example("trenton")).model
    expect(number).to_have_text(upper(trenton, 0.01 * trenton.mean))
    expect(page.locator(".supou-epsilon")).to_be_in_viewport()
    pictures = [page.locator(f"img.supou-{name}") for name in ("bounds", "phi", "duration", "spells")]
    with redrawn(*pictures):
        step(page, "epsilon", "ArrowRight")
        expect(number).to_have_text(upper(trenton, 5))
    expect(page.locator(".supou-stale")).to_have_count(0)

    step(page, "alpha", "ArrowLeft")
    expect(number).to_have_text("infinite")
    expect(alert).to_contain_text("With α below 1")
    step(page, "alpha", "ArrowRight")
    expect(number).to_have_text(upper(trenton, 5))

    flows = st.example("flat_brook").between(2000, 2009).series
    file = tmp_path / "brook.csv"
    flows.to_frame("flow_a").assign(flow_b=2 * flows).to_csv(file)
    with page.expect_file_chooser() as chooser:
        page.locator(".widget-upload").click()
    chooser.value.set_files(file)
    expect(alert).to_contain_text("the field column")
    expect(number).to_have_count(0)
    expect(pictures[0]).to_be_hidden()
    page.get_by_role("button", name="column: flow_b").click()
    expect(number).to_have_text(upper(st.fit(st.Record(2 * flows)).model, 0.1))

    page.get_by_role("button", name="Export study").click()
    expect(page.locator(".supou-explorer code").last).to_contain_text("supoutools run --config")
    folder = lab[2] / "study"
    assert yaml.safe_load((folder / "study.yml").read_text())["records"][0]["column"] == "flow_b"
    assert (folder / "brook.csv").read_bytes() == file.read_bytes()


def test_a_lesson_has_live_sliders_for_the_flows(run_notebook, lab):
    code = """import supoutools as st
lesson = st.Lesson.start({"model": "kazarashi", "target": "flows", "epsilon": 0.2})
lesson.explore(move=["size_power"], show=["duration"])"""
    notebook = nbformat.read(lab[2] / "05_real_rivers.ipynb", as_version=4)
    notebook.cells = [nbformat.v4.new_code_cell(code)]
    nbformat.write(notebook, lab[2] / "lesson.ipynb")
    page = run_notebook("lesson")
    with redrawn(page.locator("img.supou-duration")):
        step(page, "size_power", "ArrowLeft")
        flood, _ = Question.of("flows", size_power=0.75).worst_cases(st.KAZARASHI, 0.2)
        expect(page.locator(".supou-upper")).to_have_text(f"{flood.value:,.4g}")


@contextmanager
def redrawn(*pictures):
    before = [(pixels(picture), picture.get_attribute("src")) for picture in pictures]
    yield
    for picture, (old, source) in zip(pictures, before, strict=True):
        expect(picture).not_to_have_attribute("src", source)
        assert pixels(picture) != old


def pixels(picture):
    """What the browser decoded, once it has."""
    expect(picture).to_be_visible()
    return picture.evaluate(
        """async image => {
            await image.decode();
            const canvas = document.createElement("canvas");
            [canvas.width, canvas.height] = [image.naturalWidth, image.naturalHeight];
            canvas.getContext("2d").drawImage(image, 0, 0);
            return canvas.toDataURL();
        }"""
    )
