import re
from functools import partial
from urllib.parse import parse_qsl, urlsplit

import pytest
from playwright.sync_api import expect

from prlib.ui.labs import equalizer_presets, images_presets, signals

# Each opens on settings of its own, so that the first preset is a change too.
LABS = {
    "?n=16&m=64&sparsity=2&pace=full": signals.PRESETS,
    "images?size=16&pace=full": images_presets.PRESETS,
    "equalizer?taps=9&pace=full": equalizer_presets.PRESETS,
}


def holds(parameters, url):
    return dict(parse_qsl(urlsplit(url).query)) == {**parameters, "pace": "full"}


@pytest.mark.parametrize("address", LABS)
def test_each_preset_runs(app, address):
    app.open(address).finished()
    for preset in LABS[address].values():
        before = app.outcome.inner_text()
        app.choose("Preset", preset.title)
        app.page.wait_for_url(partial(holds, preset.parameters))
        expect(app.outcome).not_to_have_text(before, use_inner_text=True)
        expect(app.outcome).to_contain_text(re.compile("[✓✗]"))  # one preset shows a channel that cannot be equalized
        app.check_clean()
