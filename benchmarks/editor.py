"""How long the editor takes to answer a drop, from the mouse button's release to the new plan in Chromium.

    python benchmarks/editor.py [INSTANCE[=LAYOUT]...] [--drops N]

Each drop takes a random machine up to 6 m along x and y, and is then undone. Many land on a neighbour, as a
planner's do. Without a layout, the editor's own short solve is the start. It needs `chromium` on the path.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from random import Random
from statistics import median

from playwright.sync_api import sync_playwright

import hallplan

REACH = 6.0  # metres
IDLE = "body:not(.waiting) #improve:enabled"
FLAGS = "gpu", "quic", "background-networking", "component-update", "sync"
# The page is `waiting` from the drop until the answer is drawn. The time ends after the next paint.
STOPWATCH = """() => {
  window.times = [];
  window.requests = 0;
  let dropped = null;
  const ask = window.fetch;
  window.fetch = (url, post) => { window.requests += Boolean(post); return ask(url, post); };
  addEventListener("pointerup", (event) => {
    dropped = event.target.closest("#plan") && performance.now();
  }, true);
  new MutationObserver(() => {
    if (!dropped || document.body.classList.contains("waiting")) return;
    const since = dropped;
    dropped = null;
    requestAnimationFrame(() => setTimeout(() => times.push(performance.now() - since)));
  }).observe(document.body, { attributes: true });
}"""


def measure(tab, instance, drops):
    """The seconds of each drop, whether it left a valid layout, and the requests made while dragging."""
    tab.wait_for_selector(IDLE, timeout=0)
    tab.evaluate(STOPWATCH)
    random, valid, during = Random(0), [], 0
    pixels = tab.locator("#plan .floor path").bounding_box()["width"] / instance.hall.length
    for done in range(drops + 1):
        machines = tab.locator("#plan .machines [data-machine]")
        box = machines.nth(random.randrange(machines.count())).bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        dx, dy = (random.choice((-1, 1)) * random.uniform(1, REACH) * pixels for _ in "xy")
        before = tab.evaluate("requests")
        tab.mouse.move(x, y)
        tab.mouse.down()
        tab.mouse.move(x + dx, y + dy, steps=5)
        during += tab.evaluate("requests") - before
        tab.mouse.up()
        tab.wait_for_function("(done) => times.length > done", arg=done, timeout=120_000)
        valid.append(tab.inner_text("#verdict") == "Valid")
        tab.click("#undo")
        tab.wait_for_selector(IDLE)
    return (
        [time / 1000 for time in tab.evaluate("times")][1:],
        valid[1:],
        during,
    )  # the first loads the router


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("halls", nargs="*", default=["plant20", "plant100"])
    parser.add_argument("--drops", type=int, default=40)
    args = parser.parse_args()
    print("| hall | median | 9 in 10 within | longest | valid at once | requests while dragging |")
    print("| --- " * 6 + "|")
    with sync_playwright() as driver:
        flags = ["--no-first-run", *(f"--disable-{flag}" for flag in FLAGS)]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        for files in (hall.split("=") for hall in args.halls):
            instance = hallplan.read(files[0])
            command = [sys.executable, "-m", "hallplan", "edit", *files, "--no-browser", "--out"]
            with (
                tempfile.TemporaryDirectory() as out,
                subprocess.Popen([*command, out], stdout=subprocess.PIPE, text=True) as server,
                browser.new_page(viewport={"width": 1920, "height": 1080}) as tab,
            ):
                try:
                    tab.goto(server.stdout.readline().strip())
                    times, valid, during = measure(tab, instance, args.drops)
                finally:
                    server.kill()
            figures = (f"{t:.2f} s" for t in (median(times), sorted(times)[len(times) * 9 // 10], max(times)))
            print(f"| {instance.name} | {' | '.join(figures)} | {sum(valid)} of {len(valid)} | {during} |")


if __name__ == "__main__":
    main()
