"""Uses `romfs browse SOURCE` in a Chromium that is already running, and prints figures as JSON.

Arguments: SOURCE RUNS. A first run fills an empty index, and the others know the library.
"""

import json
import os
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

from scripts.benchmark.measure import ROMFS, peak_megabytes, timed
from tests.browse.serving import EARS, chromium, serving

# Times are taken in the page, where the driver's own delays do not count.
WATCH = """
window.clock = () => (performance.timeOrigin + performance.now()) / 1000;
window.until = (holds) => new Promise((resolve) => {
  const look = () => holds() && (watcher.disconnect(), resolve(clock()));
  const watcher = new MutationObserver(look);
  watcher.observe(document, { subtree: true, childList: true, attributes: true });
  look();
});
window.painted = new Promise((resolve) => new PerformanceObserver((list) => {
  const [paint] = list.getEntriesByName("first-contentful-paint");
  if (paint) resolve((performance.timeOrigin + paint.startTime) / 1000);
}).observe({ type: "paint", buffered: true }));
window.listed = until(() => document.querySelectorAll(".branch").length > 1);
window.found = until(() => document.querySelector(".row .name"));
const says = (id, pattern) => pattern.test(document.getElementById(id)?.textContent);
window.complete = until(() => says("progress", / items in /) && says("summary", / items$/));
addEventListener("keydown", () => { window.pressedMs = performance.now(); }, true);
"""
SEARCH = """async (text) => {
  const [box, started] = [document.querySelector("#search"), clock()];
  box.value = text;
  box.dispatchEvent(new Event("input"));
  await new Promise((resolve) => new MutationObserver((_, watcher) => {
    watcher.disconnect();
    resolve();
  }).observe(document.querySelector(".finder"), { subtree: true, childList: true }));
  return clock() - started;
}"""
SCROLL = """async (frames) => {
  const [list, gaps] = [document.querySelector("#results"), []];
  let before = await new Promise(requestAnimationFrame);
  for (let frame = 0; frame < frames; frame++) {
    list.scrollTop += 320;
    const now = await new Promise(requestAnimationFrame);
    gaps.push((now - before) / 1000);
    before = now;
  }
  return gaps;
}"""
TYPED = ("piano 12", "smp", "a e", "pat choir")


def mount_seconds(source):
    with TemporaryDirectory() as point:
        seconds, _ = timed(ROMFS, "mount", source, point)
        subprocess.run([ROMFS, "unmount", "--lazy", point], check=True)
    return seconds


def sound_seconds(page):
    """From the key to the start of the next row's first sample."""
    page.keyboard.press("Escape")
    page.evaluate("heard.length = 0")
    page.keyboard.press("ArrowDown")
    while not page.evaluate("heard.length"):
        page.wait_for_timeout(50)
    return page.evaluate("(heard[0].at_ms - pressedMs) / 1000")


def use(page, figures):
    figures["scroll"] = page.evaluate(SCROLL, 120)
    for text in TYPED:
        for length in range(1, len(text) + 1):
            figures["search"].append(page.evaluate(SEARCH, text[:length]))
    # Every row is on another disk, of which most have been let go.
    for name, text in (("patch", "pat: 749"), ("sample", "smp: 5999")):
        page.evaluate(SEARCH, text)
        page.focus("#results")
        figures[name] = [sound_seconds(page) for _ in range(25)]


def first_visit(page, source, figures):
    """Waits until the index knows the library, copies included."""
    started = time.time()
    with serving([ROMFS], source) as server:
        page.goto(server.url, wait_until="commit")
        for moment in ("found", "complete"):
            figures[f"first {moment}"] = [page.evaluate(moment) - started]
        page.close()
        while server.ask("status")["comparing"]:
            time.sleep(0.2)
        figures["first compared"] = [time.time() - started]
        figures["first megabytes"] = [peak_megabytes(server.process)]


def measure(source, runs):
    figures = defaultdict(list)
    with chromium() as browser, browser.new_context() as context:
        context.add_init_script(EARS + WATCH)
        first_visit(context.new_page(), source, figures)
        for run in range(runs):
            page = context.new_page()
            figures["mount"].append(mount_seconds(source))
            started = time.time()
            with serving([ROMFS], source) as server:
                page.goto(server.url, wait_until="commit")
                for moment in ("painted", "listed", "found", "complete"):
                    figures[moment].append(page.evaluate(moment) - started)
                figures["filling"].append(figures["complete"][-1] - figures["painted"][-1])
                if run == runs - 1:
                    use(page, figures)
                    figures["items"] = [server.ask("status")["items"]]
                    figures["megabytes"] = [peak_megabytes(server.process)]
                page.close()
    return figures


with TemporaryDirectory() as folder:
    os.environ["XDG_CACHE_HOME"] = os.environ["XDG_DATA_HOME"] = folder
    print(json.dumps(measure(Path(sys.argv[1]), int(sys.argv[2]))))
