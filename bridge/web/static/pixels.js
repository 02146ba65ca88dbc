// The fixtures' cards, drawn from the levels that have left for the wire.
import { byId, make, tag } from "./dom.js";

const UNLIT = 26; // so that a dark pixel can be told from no pixel
const LARGEST_CELL_PX = 22;
const SMALLEST_ROUND_CELL_PX = 6;
const TALLEST_PX = 300;

// An LED's light goes with its level; a screen's with that to the power of 2.2.
const STEPS = 2048;
const TO_SCREEN = Uint8Array.from({ length: STEPS + 1 }, (_, n) => Math.max(UNLIT, 255 * (n / STEPS) ** (1 / 2.2)));

let views = [];
const inSight = new Set();
const watcher = new IntersectionObserver((changes) => {
  for (const { target, isIntersecting } of changes) inSight[isIntersecting ? "add" : "delete"](target);
});

class View {
  constructor(fixture, index, onIdentify) {
    this.fixture = fixture;
    this.leds = make("canvas", "leds");
    this.glow = make("canvas", "glow");
    this.box = make("div", "pixels", this.glow, this.leds);
    this.box.setAttribute("role", "img");
    this.box.setAttribute("aria-label", `The pixels of ${fixture.name}`);
    const button = make("button", "", "Identify");
    button.dataset.acts = "";
    button.dataset.target = fixture.name;
    button.onclick = () => onIdentify(button);
    const title = make("div", "", make("h3", "", fixture.name), make("p", "quiet", describe(fixture)));
    const head = make("div", "head", title, button);
    this.card = tag(make("article", "card fixture", head, make("div", "stage", this.box)), index);
  }

  // A matrix keeps its rows. A string is wrapped like text, with its pixels as large as will fit.
  fit(widthPx) {
    const { pixels, zigzag } = this.fixture;
    const wanted = Math.min(Math.max(widthPx / pixels, 11), Math.sqrt((widthPx * TALLEST_PX) / pixels));
    const wrapped = Math.ceil(pixels / Math.ceil(pixels / Math.floor(widthPx / wanted + 1e-6)));
    this.columns = Math.min(zigzag || wrapped, pixels);
    const rows = Math.ceil(pixels / this.columns);
    const exact = Math.min(LARGEST_CELL_PX, widthPx / this.columns, (TALLEST_PX * 1.3) / rows);
    const cell = exact < SMALLEST_ROUND_CELL_PX ? exact : Math.floor(exact);
    for (const canvas of [this.leds, this.glow]) Object.assign(canvas, { width: this.columns, height: rows });
    Object.assign(this.box.style, { width: `${cell * this.columns}px`, height: `${cell * rows}px` });
    this.box.style.setProperty("--cell", `${cell}px`);
    this.box.classList.toggle("round", cell >= SMALLEST_ROUND_CELL_PX);
    this.image = new ImageData(this.columns, rows);
  }

  // Where a pixel of the wire stands in the picture: the same rule as bridge/patch/geometry.py.
  place(onWire) {
    const { pixels, zigzag, reverse } = this.fixture;
    const at = reverse ? pixels - 1 - onWire : onWire;
    if (!zigzag || Math.floor(at / zigzag) % 2 === 0) return at;
    const start = at - (at % zigzag);
    return start + Math.min(zigzag, pixels - start) - 1 - (at % zigzag);
  }

  draw(levels) {
    const { pixels, emitters } = this.fixture;
    const data = this.image.data;
    let from = this.fixture.start;
    for (let pixel = 0; pixel < pixels; pixel++) {
      let red = 0, green = 0, blue = 0;
      for (const colour of emitters) {
        const level = levels[from++];
        red += level * colour[0];
        green += level * colour[1];
        blue += level * colour[2];
      }
      const scale = STEPS / Math.max(255, red, green, blue);
      const to = this.place(pixel) * 4;
      data[to] = TO_SCREEN[Math.round(red * scale)];
      data[to + 1] = TO_SCREEN[Math.round(green * scale)];
      data[to + 2] = TO_SCREEN[Math.round(blue * scale)];
      data[to + 3] = 255;
    }
    for (const canvas of [this.leds, this.glow]) canvas.getContext("2d").putImageData(this.image, 0, 0);
  }
}

function describe({ pixels, zigzag, mode, bits, output, spans }) {
  const size = zigzag && pixels % zigzag === 0 ? `${zigzag} × ${pixels / zigzag}` : `${pixels} px`;
  const [universe, address] = spans[0];
  return [size, mode + (bits === 16 ? " 16-bit" : ""), `at ${universe}/${address}`, `on ${output}`].join(" · ");
}

let fittedToPx = 0;
function fitAll() {
  const cardPaddingPx = 50;
  fittedToPx = byId("fixtures").clientWidth;
  for (const view of views) view.fit(Math.max(fittedToPx - cardPaddingPx, 100));
}
addEventListener("resize", () => byId("fixtures").clientWidth !== fittedToPx && fitAll());

export function showFixtures(fixtures, onIdentify) {
  watcher.disconnect();
  inSight.clear();
  views = fixtures.map((fixture, index) => new View(fixture, index, onIdentify));
  byId("fixtures").replaceChildren(...views.map((view) => view.card));
  for (const view of views) watcher.observe(view.card);
  fitAll();
}

export function drawPixels(levels) {
  for (const view of views) if (inSight.has(view.card)) view.draw(levels);
}
