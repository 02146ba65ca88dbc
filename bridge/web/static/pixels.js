// One fixture's picture, drawn from the levels that have left for the wire.
import { make } from "./dom.js";

const NOWHERE = -1;
const UNLIT = 26; // so that a dark pixel can be told from no pixel
const LARGEST_CELL_PX = 22;
const SMALLEST_ROUND_CELL_PX = 6;
const TALLEST_PX = 300;
const MOST_PLACES_A_PIXEL = 32;
const NEVER_COARSENED_PLACES = 64 * 64;

// An LED's light goes with its level; a screen's with that to the power of 2.2.
const STEPS = 2048;
const TO_SCREEN = Uint8Array.from({ length: STEPS + 1 }, (_, n) => Math.max(UNLIT, 255 * (n / STEPS) ** (1 / 2.2)));

// On a bought prop's fine grid a pixel would be too small to see, so such a grid is drawn in larger steps.
function coarsened(grid) {
  const most = Math.max(NEVER_COARSENED_PLACES, MOST_PLACES_A_PIXEL * grid.pixels.length);
  let step = 1;
  while (Math.ceil(grid.width / step) * Math.ceil(grid.height / step) > most) step++;
  const [width, height] = [Math.ceil(grid.width / step), Math.ceil(grid.height / step)];
  const shrunk = (place) => Math.floor(place / grid.width / step) * width + Math.floor((place % grid.width) / step);
  return { width, height, places: grid.places.map(shrunk) };
}

export class Picture {
  constructor(fixture, grid) {
    this.fixture = fixture;
    this.grid = grid && coarsened(grid);
    if (grid) {
      this.places = new Int32Array(fixture.pixels).fill(NOWHERE);
      grid.pixels.forEach((pixel, n) => (this.places[pixel] = this.grid.places[n]));
    }
    this.leds = make("canvas", "leds");
    this.glow = make("canvas", "glow");
    this.box = make("div", "pixels", this.glow, this.leds);
    this.box.setAttribute("role", "img");
    this.box.setAttribute("aria-label", `The ${fixture.unit}s of ${fixture.name}`);
  }

  // A matrix or a map keeps its rows. A string is wrapped like text, with its pixels as large as will fit.
  fit(widthPx) {
    const places = this.grid ? this.grid.width * this.grid.height : this.fixture.pixels;
    const wanted = Math.min(Math.max(widthPx / places, 11), Math.sqrt((widthPx * TALLEST_PX) / places));
    const wrapped = Math.ceil(places / Math.ceil(places / Math.floor(widthPx / wanted + 1e-6)));
    const isFlat = !this.grid || this.grid.width === places;
    const columns = Math.min(isFlat ? this.fixture.zigzag || wrapped : this.grid.width, places);
    const rows = Math.ceil(places / columns);
    const exact = Math.min(LARGEST_CELL_PX, widthPx / columns, (TALLEST_PX * 1.3) / rows);
    const cell = exact < SMALLEST_ROUND_CELL_PX ? exact : Math.floor(exact);
    for (const canvas of [this.leds, this.glow]) Object.assign(canvas, { width: columns, height: rows });
    Object.assign(this.box.style, { width: `${cell * columns}px`, height: `${cell * rows}px` });
    this.box.style.setProperty("--cell", `${cell}px`);
    this.box.classList.toggle("round", cell >= SMALLEST_ROUND_CELL_PX);
    this.image = new ImageData(columns, rows);
  }

  // Where a pixel of the wire stands in the picture: the same rule as bridge/render/geometry.py, with gaps.
  place(onWire) {
    const { pixels, zigzag, reverse } = this.fixture;
    const at = reverse ? pixels - 1 - onWire : onWire;
    if (this.grid) return this.places[at];
    if (!zigzag || Math.floor(at / zigzag) % 2 === 0) return at;
    const start = at - (at % zigzag);
    return start + Math.min(zigzag, pixels - start) - 1 - (at % zigzag);
  }

  draw(levels, from) {
    const { pixels, emitters } = this.fixture;
    const data = this.image.data;
    for (let pixel = 0; pixel < pixels; pixel++) {
      let red = 0, green = 0, blue = 0;
      for (const colour of emitters) {
        const level = levels[from++];
        red += level * colour[0];
        green += level * colour[1];
        blue += level * colour[2];
      }
      const scale = STEPS / Math.max(255, red, green, blue);
      const place = this.place(pixel);
      if (place === NOWHERE) continue;
      const to = place * 4;
      data[to] = TO_SCREEN[Math.round(red * scale)];
      data[to + 1] = TO_SCREEN[Math.round(green * scale)];
      data[to + 2] = TO_SCREEN[Math.round(blue * scale)];
      data[to + 3] = 255;
    }
    for (const canvas of [this.leds, this.glow]) canvas.getContext("2d").putImageData(this.image, 0, 0);
  }
}
