import re

from playwright.sync_api import expect

from prlib.lessons import CHAPTERS


def finding(app):
    return app.page.locator(".prlib-finding")


def test_every_lesson_is_drawn_and_has_its_own_address(app):
    app.open("learn?lesson=equalizer")
    expect(finding(app)).to_contain_text("The message reads")
    for number, (title, lessons) in enumerate(CHAPTERS.items(), 1):
        app.button(f"{number} · {title}").click()
        for lesson in lessons:
            if lesson is not lessons[0]:
                app.button(lesson.tab).click()
            expect(app.page.get_by_role("heading", level=2)).to_have_text(lesson.text().title)
            app.plot(f"learn-{lesson.key}-0")
            expect(app.page).to_have_url(f"{app.url}/learn?lesson={lesson.key}")
            expect(app.page.locator(".katex-error")).to_have_count(0)


def test_a_key_and_a_click_change_the_landscape_and_the_lab_gets_its_settings(app):
    app.open("learn?lesson=landscape&readings=8&angle=1e9")
    expect(app.page.get_by_role("alert")).to_contain_text("angle=1e9 was ignored")
    expect(app.page.get_by_text("Intensity loss: 2 false minima")).to_be_visible()
    app.slider("Readings").press("ArrowRight")
    expect(app.page.get_by_text("Intensity loss: no false minima")).to_be_visible()

    ground = app.plot("learn-landscape-0").locator(".nsewdrag")
    box = ground.bounding_box()
    ground.click(position={"x": 0.75 * box["width"], "y": 0.75 * box["height"]}, force=True)
    expect(app.page).to_have_url(re.compile(r"angle=31\d"))

    app.page.get_by_role("link", name="Race them on this problem").click()
    assert "Gerchberg-Saxton" in app.finished()
    expect(app.page).to_have_url(re.compile(r"[?&]m=9(&|$)"))
    expect(app.page.get_by_text("was ignored")).to_have_count(0)
