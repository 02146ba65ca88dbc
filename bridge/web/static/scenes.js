// The show's scenes, and a look of one's own: colour, temperature and level.
import { post, say } from "./actions.js";
import { actionButton, byId, setText } from "./dom.js";

const OWN = "custom";
const MOST_FIXTURES_BELOW = 12; // with more, the outputs come first

let sends = "kelvin"; // the control that was touched last
let chosen = null; // the file's scene that is on
let waiting = null;
let isBusy = false;

// A finger makes many changes a second. One is under way at a time, and only the newest waits.
async function order(next) {
  waiting = { command: "scene", ...next };
  if (isBusy) return;
  isBusy = true;
  while (waiting) {
    const sent = waiting;
    waiting = null;
    const { ok, text } = await post("override", sent);
    if (!ok) {
      waiting = null;
      say(text);
    }
  }
  isBusy = false;
}

function hexOf(hue, saturation) {
  const channel = (turn) => {
    const k = (turn + hue / 60) % 6;
    return Math.round(255 * (1 - saturation * Math.max(0, Math.min(k, 4 - k, 1))));
  };
  return `#${[5, 3, 1].map((turn) => channel(turn).toString(16).padStart(2, "0")).join("")}`;
}

const valueOf = (id) => byId(id).valueAsNumber;
const colour = () => hexOf(valueOf("hue"), valueOf("saturation") / 100);

function showControls() {
  setText(byId("kelvin-value"), `${valueOf("kelvin")} K`);
  setText(byId("level-value"), `${valueOf("level")} %`);
  byId("look").style.setProperty("--hue", hexOf(valueOf("hue"), 1));
}

export function setUpScenes() {
  for (const id of ["hue", "saturation", "kelvin", "level"]) {
    byId(id).oninput = () => {
      if (id !== "level") [sends, chosen] = [id === "kelvin" ? "kelvin" : "colour", null];
      showControls();
      const look = chosen ? { target: chosen } : { [sends]: sends === "kelvin" ? valueOf("kelvin") : colour() };
      order({ ...look, level: valueOf("level") / 100 });
    };
  }
  byId("release").onclick = () => order({ release: true });
  showControls();
}

export function showScenes({ scenes, kelvin, fixtures }) {
  if (scenes.length && fixtures.length <= MOST_FIXTURES_BELOW && !byId("scenes").children.length) byId("look-fold").open = true;
  const buttons = scenes.map((name) => {
    const button = actionButton(name, () => order({ target: name }));
    button.dataset.scene = name;
    return button;
  });
  byId("scenes").replaceChildren(...buttons);
  [byId("kelvin").min, byId("kelvin").max] = kelvin;
  showControls();
}

export function showPlaying({ scene }) {
  if (!isBusy) chosen = scene === OWN ? null : scene;
  for (const button of byId("scenes").children) button.setAttribute("aria-pressed", button.dataset.scene === scene);
  setText(byId("scene-on"), scene === null ? "" : scene === OWN ? "your own is on" : `${scene} is on`);
  byId("release").hidden = scene === null;
}
