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
def test_a_preset_chosen_during_a_run_takes_over(app, address):
    """That each preset runs to its end is tested without a browser, where it costs less."""
    app.open(address)
    first, *_, last = LABS[address].values()
    for preset in (first, last, first):
        app.choose("Preset", preset.title)
        app.page.wait_for_url(partial(holds, preset.parameters))
    expect(app.outcome).to_contain_text("✓")
