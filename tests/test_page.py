"""The HTML report, in a real browser."""

import pytest

import hallplan
from hallplan.reports.page import write_check_page, write_page

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
expect = playwright.expect


@pytest.fixture
def visit(browser, tmp_path):
    """Writes a page and opens it. No script may fail, and nothing else may be loaded."""
    tab, path = browser.new_page(viewport={"width": 1400, "height": 900}, offline=True), tmp_path / "a.html"
    trouble = []
    tab.on("pageerror", lambda error: trouble.append(error))
    tab.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))

    def open_page(write, *arguments):
        write(path, *arguments)
        tab.goto(path.as_uri())
        return tab

    yield open_page
    tab.close()
    assert not trouble


def test_a_point_shows_its_layout_and_its_saving(visit, scanner_hall, scanner_at):
    best = scanner_at(5)
    tab = visit(write_page, scanner_hall, [best, scanner_at(9)], best, scanner_at(11))
    expect(tab.locator("#tiles")).to_contain_text("42.9% less")  # 160 against 280
    tab.click("circle[data-view='1']")
    expect(tab.locator("#shown")).to_have_text("Layout 2")
    expect(tab.locator("#tiles")).to_contain_text("14.3% less")
    assert tab.locator("#plan .turns path").count() == tab.locator("#after .turns path").count() == 4
    tab.select_option("#layouts", label="Starting layout")
    expect(tab.locator("#tiles b").first).to_have_text("280")
    expect(tab.locator("#after-name")).to_have_text("Layout 2")


def test_tips_and_routes(visit, scanner_hall, scanner_at):
    tab = visit(write_page, scanner_hall, [scanner_at(9)], scanner_at(9))
    for layer, text in {
        "machines": "throughput 10",
        "belts": "straight, 3.6 m",
        "turns": "cost 1,500",
    }.items():
        tab.locator(f"#plan .{layer} path").first.hover()
        expect(tab.locator("#tip")).to_contain_text(text)
    tab.select_option("#routes", label="material 1 (10)")
    assert tab.locator("#plan .belts .lit").count() == 6
    tab.click("tr[data-light=l1]")
    assert tab.locator("#plan .belts .lit").count() == 3


def test_pan_zoom_and_print(visit, scanner_hall, scanner_at):
    tab = visit(write_page, scanner_hall, [scanner_at(9)], scanner_at(9))
    machine = tab.locator("#plan .machines path")
    first = machine.bounding_box()
    tab.click("#zoom-in")
    zoomed = machine.bounding_box()
    assert zoomed["width"] == pytest.approx(first["width"] * 1.5, rel=0.02)
    tab.mouse.move(500, 500)
    tab.mouse.down()
    tab.mouse.move(560, 500)
    tab.mouse.up()
    assert machine.bounding_box()["x"] == pytest.approx(zoomed["x"] + 60, abs=1)
    tab.mouse.wheel(0, -300)
    tab.wait_for_function("camera.zoom > 2")
    tab.click("#fit")
    assert machine.bounding_box() == pytest.approx(first, abs=1)
    tab.emulate_media(media="print")
    assert machine.is_visible() and not tab.locator("#fit").is_visible()


def test_a_violation_lights_up_on_the_plan(visit, scanner_hall, scanner_at):
    tab = visit(write_check_page, scanner_hall, scanner_at(6))
    count = len(hallplan.check(scanner_hall, scanner_at(6)).violations)
    assert (
        tab.locator("#violations tbody tr").count() == tab.locator("#plan .violations path").count() == count
    )
    tab.click("tr[data-light=v2]")
    assert "min-straight" in tab.locator("#plan .violations .lit").get_attribute("data-tip")


def test_names_stay_text(visit):
    name = "</script></title><u id=made>'\"&amp; $name 分拣机"
    machines = [{"id": key, "length": 4, "width": 4} for key in (name, "b")]
    instance = hallplan.Instance.from_dict(
        {"name": name, "source": name, "hall": {"length": 20, "width": 9}, "machines": machines}
        | {"materials": [{"id": name, "amount": 1, "route": [name, "b"]}]}
    )
    best, start = (
        hallplan.Layout.from_dict({"machines": [{"id": name, "x": x, "y": 4}, {"id": "b", "x": 15, "y": 4}]})
        for x in (5, 13)
    )
    tab = visit(write_page, instance, [best], best, start)
    tab.select_option("#layouts", label="Starting layout")
    expect(tab.locator("#violations")).to_contain_text(name)
    assert tab.locator("h1").inner_text() == name and tab.locator("#made").count() == 0
