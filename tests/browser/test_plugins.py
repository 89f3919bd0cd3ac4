"""The user's own solvers and denoisers, on the pages."""

import re
import sys

from playwright.sync_api import expect

from tests.browser import harness

PLUGIN = harness.ROOT / "tests" / "plugins" / "example_plugin.py"


def test_a_plugin_races_like_ours_and_its_run_opens_on_a_server_without_it(browser, app, tmp_path):
    (bad := tmp_path / "bad.py").write_text("\nimport no_such_package\n")
    command = (sys.executable, "-m", "prlib", "app", "--plugin", str(bad), "--plugin", str(PLUGIN))
    with harness.serve(command) as server, harness.App(browser, server.url) as own:
        own.open("?sparse=false&n=12&m=96&pace=full&solvers=heavy-ball,crashing,gs&heavy-ball.momentum=0.2")
        said = own.finished()
        assert re.search(r"example_plugin.py, line \d+: RuntimeError: <b>out of luck</b>", said)
        assert said.count("✓") == 2
        expect(own.page.get_by_test_id("stAlert").first).to_contain_text("bad.py, line 2")
        saved = own.solver_file("run.prlab", tmp_path)
        own.slider("Momentum").press("ArrowRight")
        expect(own.page).to_have_url(re.compile(r"heavy-ball.momentum=0.2\d"))

        own.open("images?size=32&pace=full&solvers=pnp&pnp.denoiser=blur")
        assert "PSNR" in own.finished()
        assert "denoiser='blur'" in own.code()
        own.check_clean()

    app.open("?source=saved").upload("A saved run", saved)
    expect(app.outcome).to_contain_text("Heavy ball")
