"""Each effect as the levels that it gives one string, with a row for each frame."""

import numpy as np

from bridge.playback.animation import Animation, Canvas
from bridge.playback.effects import EFFECTS
from tests.helpers.shows import load, string
from tests.manual.pages import write_picture

PIXELS, ROWS = 60, 200
SECONDS, SLOW = 10, {"gradient": 60, "drift": 60}

_PAGE = f"""<style>
body {{ margin: 0; background: #14161a; color: #e6e6e6; font: 14px sans-serif }}
main {{ display: inline-grid; grid-template-columns: repeat(5, auto); gap: 14px; padding: 16px }}
p {{ grid-column: 1 / -1; margin: 0; color: #aab }}
canvas {{ display: block; width: {3 * PIXELS}px; margin-top: 5px; image-rendering: pixelated }}
canvas {{ height: {ROWS}px; outline: 1px solid #444 }}
</style><main><p>Each picture shows a string of {PIXELS} pixels from left to right,
and {SECONDS} seconds from top to bottom.</p></main>"""

_ADD = """([name, width, rgba]) => {
  const figure = document.createElement("b"), canvas = document.createElement("canvas");
  const image = new ImageData(new Uint8ClampedArray(rgba), width);
  Object.assign(canvas, {width, height: image.height}).getContext("2d").putImageData(image, 0, 0);
  figure.append(name, canvas);
  document.querySelector("main").append(figure);
}"""


def draw(browser):
    scenes = "".join(f'[scene.{name}]\neffect = "{name}"\n' for name in EFFECTS)
    # With a screen's gamma, the channels are a screen's colours.
    show = load(string("ws2801", f"pixels = {PIXELS}; gamma = 2.2") + scenes)
    canvas = Canvas(show, show.fixtures)
    page = browser.new_page()
    page.set_content(_PAGE)
    for name, scene in show.scenes.items():
        animation = Animation(scene, canvas, canvas.in_a_row([show.fixtures[0].name]))
        times_s = np.linspace(0, SLOW.get(name, SECONDS), ROWS, endpoint=False)
        rgb = np.array([animation.channels(at_s) for at_s in times_s]).reshape(-1, 3)
        label = f"{name} ({SLOW[name]} seconds)" if name in SLOW else name
        page.evaluate(_ADD, [label, PIXELS, np.insert(rgb, 3, 255, axis=1).ravel().tolist()])
    write_picture("effects.png", page.locator("main").screenshot())
