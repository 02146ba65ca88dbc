// A scene's swatch. The box draws a loop of each effect, which is fetched when its swatch first comes into sight.
import { make } from "./dom.js";

const RETRY_MS = 5000;
const STILL_FRAME = 36; // for those who want no motion; here "breathe" is near its brightest
const wantsNoMotion = matchMedia("(prefers-reduced-motion: reduce)");

const inSight = new Set();
const swatches = new WeakMap(); // by their canvas
const watcher = new IntersectionObserver((changes) => {
  for (const { target, isIntersecting } of changes) inSight[isIntersecting ? "add" : "delete"](target);
});
let film = { cells: 1, fps: 1 };
let isFetching = false;

export function forgetSwatches(latest) {
  film = latest;
  watcher.disconnect();
  inSight.clear();
}

export function swatch({ name, effect, colour }) {
  if (!effect) {
    const still = make("span", colour ? "swatch" : "swatch recording");
    if (colour) still.style.backgroundColor = colour;
    return still;
  }
  const canvas = Object.assign(make("canvas", "swatch"), { width: film.cells, height: 1 });
  swatches.set(canvas, { name, levels: null, drawn: null, fetchAt: 0 });
  watcher.observe(canvas);
  return canvas;
}

// One at a time, which leaves the browser's few connections free for the controls.
async function fetchLevels(own) {
  isFetching = true;
  const response = await fetch(`page/swatch?scene=${encodeURIComponent(own.name)}`).catch(() => null);
  const bytes = response?.ok && (await response.arrayBuffer().catch(() => null));
  if (bytes) own.levels = new Uint8Array(bytes);
  own.fetchAt = performance.now() + RETRY_MS;
  isFetching = false;
}

function draw(canvas, own) {
  const frames = own.levels.length / (3 * film.cells);
  const frame = wantsNoMotion.matches ? STILL_FRAME : Math.floor((Date.now() / 1000) * film.fps) % frames;
  if (frame === own.drawn) return;
  own.drawn = frame;
  const image = new ImageData(film.cells, 1);
  for (let cell = 0, from = frame * film.cells * 3; cell < film.cells; cell++, from += 3) {
    image.data.set([...own.levels.subarray(from, from + 3), 255], cell * 4);
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}

function drawAll(now) {
  for (const canvas of document.body.classList.contains("online") ? inSight : []) {
    const own = swatches.get(canvas);
    if (own.levels) draw(canvas, own);
    else if (!isFetching && now >= own.fetchAt) fetchLevels(own);
  }
  requestAnimationFrame(drawAll);
}

requestAnimationFrame(drawAll);
