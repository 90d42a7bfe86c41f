"""The editor, in a real browser."""

from contextlib import ExitStack
from dataclasses import replace

import pytest
from editor_setup import in_line, position, running, two_lines

import hallplan
from hallplan import editing

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect
PATIENCE = 120_000  # milliseconds


class Page:
    def __init__(self, tab, client):
        self.tab, self.client = tab, client

    def settle(self):
        self.tab.wait_for_selector("body:not(.waiting) #improve:enabled", timeout=PATIENCE)

    def press(self, *keys):
        for key in keys:
            self.tab.keyboard.press(key)
        self.settle()

    def click(self, selector):
        self.tab.click(selector)
        self.settle()

    def pixel(self, x, y):
        floor = self.tab.locator("#plan .floor path").bounding_box()
        return floor["x"] + floor["width"] * x / 40, floor["y"] + floor["height"] * (1 - y / 26)

    def lift(self, name, x, y):
        """Carry a machine to this place, without letting go."""
        self.tab.hover(f'[data-machine="{name}"]')
        self.tab.mouse.down()
        self.tab.mouse.move(*self.pixel(x, y), steps=2)

    def drag(self, name, x, y):
        self.lift(name, x, y)
        self.tab.mouse.up()
        self.settle()

    def is_drawn_at(self, name, x, y):
        box = self.tab.locator(f'[data-machine="{name}"]').bounding_box()
        centre = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        return centre == pytest.approx(self.pixel(x, y), abs=3)

    def costs(self):
        return self.tab.inner_text("#handling-cost"), self.tab.inner_text("#conveyor-cost")


@pytest.fixture(scope="module")
def compiled(browser):
    """The search compiles here, where no timeout runs."""
    hallplan.refine(two_lines(), in_line(), time_limit=0.01, workers=1)


@pytest.fixture
def edit(browser, compiled, tmp_path):
    """Opens an editor. No script may fail, and nothing may be loaded from elsewhere."""
    trouble = []
    with ExitStack() as stack:

        def open_page(third="labeller", **changes):
            client = stack.enter_context(running(two_lines(third, **changes), in_line(third), tmp_path))
            tab = stack.enter_context(
                browser.new_page(viewport={"width": 1280, "height": 720}, has_touch=True)
            )
            home = f"http://127.0.0.1:{client.port}/"
            tab.on("pageerror", lambda error: trouble.append(error))
            tab.on("request", lambda request: request.url.startswith(home) or trouble.append(request.url))
            tab.goto(client.address)
            (page := Page(tab, client)).settle()
            return page

        yield open_page
    assert not trouble


def test_a_session_from_the_first_drag_to_the_saved_layout(edit, tmp_path, cli):
    page = edit()
    tab, place = page.tab, page.client.place
    assert page.costs() == ("500", "27,200")

    page.drag("packer", 24, 12)
    assert place("packer") == (24, 12, "right") and page.costs()[0] == "580"
    expect(tab.locator("#handling-change")).to_have_text("+80 (16.0%)")
    expect(tab.locator("#conveyor-change")).to_contain_text("+")
    page.click("#turn")
    assert place("packer") == (24, 12, "up")
    page.click("#undo")
    page.press("Control+z")
    assert page.costs() == ("500", "27,200") and page.is_drawn_at("packer", 24, 8)
    page.click("#redo")

    page.drag("scanner", 22, 13)
    held = place("scanner")
    expect(tab.locator("#callouts")).to_contain_text("the zones of scanner and packer overlap")
    expect(tab.locator("#plan .violations path").first).to_be_visible()
    expect(tab.locator("#save")).to_have_text("Save draft")
    page.click("#mend")
    expect(tab.locator("#verdict")).to_have_text("Valid")
    assert place("scanner") == held

    page.click("#lock")
    page.drag("scanner", 10, 4)
    expect(tab.locator("#status")).to_contain_text("scanner is locked")
    page.drag("labeller", 20, 23)
    before = float(page.costs()[0])
    tab.fill("#seconds", "3600")  # it is stopped at the first gain, so the machine's speed decides nothing
    tab.click("#improve")
    expect(tab.locator("#job-figures")).to_contain_text("least handling cost", timeout=PATIENCE)
    for _ in range(PATIENCE // 100):
        if page.client.session.job.progress.best.handling_cost < before - 1:
            break
        tab.wait_for_timeout(100)
    page.click("#stop")
    assert float(page.costs()[0]) < before and place("scanner") == held

    costs = page.costs()
    tab.reload()
    page.settle()
    assert page.costs() == costs and tab.locator(".padlock").count() == 1
    page.click("#save")
    expect(tab.locator("#save")).to_have_text("Saved")
    code, out, _ = cli("check", tmp_path / "instance.json", tmp_path / "layout.json")
    assert code == 0 and costs[1] in out and (tmp_path / "report.html").exists()
    assert hallplan.check(two_lines(), hallplan.read_layout(tmp_path / "layout.json")).valid
    assert [m.id for m in hallplan.read(tmp_path / "instance.json").machines if m.fixed] == ["scanner"]


def test_snapping_keys_and_typed_positions(edit):
    page = edit()
    tab, place = page.tab, page.client.place
    page.drag("packer", 24, 12)
    page.lift("packer", 27, 8.3)
    expect(tab.locator("#guides .axis")).to_have_count(1)
    tab.mouse.up()
    page.settle()
    assert place("packer")[1] == 8
    assert tab.locator("#plan .belts .lit").count() == 2

    tab.fill("#x", "25.25")
    page.press("Enter")
    tab.focus("#plan")
    page.press("ArrowRight", "ArrowRight", "Shift+ArrowLeft")
    assert place("packer") == (24.45, 8, "right")
    page.press("n", "Shift+R")
    assert place("labeller") == (20, 20, "down")

    tab.click('[data-machine="scanner"]')
    tab.click('[data-machine="packer"]', modifiers=["Shift"])
    page.press("Shift+ArrowRight")
    assert (place("scanner")[0], place("packer")[0]) == (11, 25.45)


def test_touch_zoom_and_pan(edit):
    page = edit()
    tab, screen = page.tab, page.tab.context.new_cdp_session(page.tab)

    def touch(*stages):
        for kind, points in zip(("touchStart", "touchMove", "touchEnd"), (*stages, []), strict=True):
            fingers = [{"x": x, "y": y, "id": number} for number, (x, y) in enumerate(points)]
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        page.settle()

    def width():
        return page.pixel(40, 0)[0] - page.pixel(0, 0)[0]

    touch([page.pixel(24, 8)], [page.pixel(24, 12)])
    assert page.client.place("packer") == (24, 12, "right")
    whole = width()
    touch([page.pixel(15, 15), page.pixel(19, 15)], [page.pixel(13, 15), page.pixel(21, 15)])
    assert width() == pytest.approx(2 * whole, rel=0.05)
    x, y = page.pixel(15, 15)
    tab.mouse.move(x, y)
    tab.mouse.down()
    tab.mouse.move(x + 60, y + 40)
    tab.mouse.up()
    assert page.pixel(15, 15) == pytest.approx((x + 60, y + 40), abs=1)
    page.click("#fit")
    assert width() == pytest.approx(whole)


def test_dragging_never_waits_and_a_reload_hands_over_what_is_unsent(edit):
    page = edit()
    with page.client.session.lock:  # the server answers no action meanwhile
        for name, x in (("packer", 28), ("scanner", 6)):
            page.lift(name, x, 8)
            assert page.is_drawn_at(name, x, 8)
            page.tab.mouse.up()
        page.tab.reload()
    page.tab.select_option("#machine", "scanner")
    expect(page.tab.locator("#x")).to_have_value("6", timeout=PATIENCE)
    assert page.client.place("packer")[0] == 28


def test_improve_shows_progress_keeps_its_caps_and_can_be_stopped(edit):
    page = edit()
    tab = page.tab
    page.drag("packer", 24, 14)
    tab.fill("#max-move", "1")
    tab.fill("#seconds", "3600")
    tab.click("#improve")
    expect(tab.locator("#job-figures")).to_contain_text("least handling cost", timeout=PATIENCE)
    assert page.client.ask("POST", "/actions", '[{"do": "undo"}]')[0] == 409
    page.click("#stop")
    x, y, _ = page.client.place("packer")
    assert abs(x - 24) + abs(y - 14) < 1.001
    expect(tab.locator("#verdict")).to_have_text("Valid")


def test_the_front_is_offered_and_is_one_step_to_undo(edit, monkeypatch):
    hall = two_lines()
    layouts = (editing.move(hall, in_line(), [position("packer", 24, y)]).layout for y in (11, 12, 13))
    results = [editing.as_result(hall, layout) for layout in layouts]
    found = replace(results[1], front=tuple(result.best for result in results))
    monkeypatch.setattr(hallplan, "refine", lambda *_, **__: found)
    page = edit()
    page.click("#improve")
    assert page.costs()[0] == "580"
    page.click("#front [data-view='2']")
    assert page.costs()[0] == "600" and page.is_drawn_at("packer", 24, 13)
    page.tab.select_option("#layouts", "0")
    page.settle()
    assert page.costs()[0] == "560"
    page.click("#undo")
    assert page.costs()[0] == "500" and page.tab.is_hidden("#offer")


def test_names_stay_text(edit):
    name = """</script><b id="bold">$x & 'ä"""
    page = edit(name, name=name)
    page.tab.select_option("#machine", name)
    page.tab.fill("#y", "25.9")
    page.press("Enter")
    for place in ("h1", "#faults", "#callouts"):
        expect(page.tab.locator(place)).to_contain_text(name)
    assert page.tab.locator("[data-machine].chosen").get_attribute("data-machine") == name
    assert page.tab.locator("#bold").count() == 0
