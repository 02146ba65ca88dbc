// The box as one light: what it shows, its switch, its dimmer, and the way back from a choice.
import { byId, setText } from "./dom.js";
import { post, say } from "./requests.js";
import { choose, ownWhite, showChoice } from "./scenes.js";
import { Sliders } from "./slider.js";

const BLACK = "black";
const DIM_S = 0.12; // joins a finger's steps
const SWITCH_S = 0.4;
const NEWS_MS = 3000;
const DAY_MS = 86400000;
const OVERRIDES = { blackout: "Blackout", identify: "Identify", test: "Test" };

const dimmer = byId("dimmer");
let light = null;
let hasSchedule = false;
let lastLook = null; // in which this page has seen the light on, and whether somebody had chosen that
let lastLevel = 1;
let awaited = [];
let isSwitching = false;

function showLevel(level) {
  const percent = level > 0 ? Math.max(1, Math.round(level * 100)) : 0;
  if (dimmer.valueAsNumber !== percent) dimmer.value = percent;
  setText(byId("dimmer-value"), `${percent}%`);
  byId("dim").style.setProperty("--level", percent / 100);
}

function dimOrder() {
  showLevel(dimmer.valueAsNumber / 100);
  return { level: dimmer.valueAsNumber / 100, fade_seconds: DIM_S };
}

const slider = new Sliders([dimmer], "api/dim", dimOrder, ({ ok, text }) => ok || say(text));

// True once the box has done it, and has sent a state that is newer than its answer.
async function order(action, keys) {
  const { ok, text } = await post(`api/${action}`, keys);
  if (!ok) {
    say(text);
    return false;
  }
  return new Promise((resolve) => {
    awaited.push({ after: performance.now(), resolve });
    setTimeout(resolve, NEWS_MS, false);
  });
}

// Off is a choice like any other, so the schedule and a wall button still light the room. Only an entry with
// over_console beats that.
async function switchOff() {
  if ((await order("scene", { name: BLACK, until_next: true, fade_seconds: SWITCH_S })) && light.on) await order("blackout", {});
}

// Takes away one reason for darkness after the other, until there is light.
async function switchOn() {
  const { look, wasChosen } = lastLook ?? {};
  if (light.blackout && !(await order("blackout", { release: true }))) return;
  if (!light.dimmer && !(await order("dim", { level: lastLevel, fade_seconds: SWITCH_S }))) return;
  if (!light.on && light.chosen && !wasChosen && !(await order("scene", { release: true }))) return;
  if (!light.on) await choose(look ?? ownWhite());
}

byId("power").onclick = async () => {
  if (isSwitching) return;
  isSwitching = true;
  say("");
  await (light.on ? switchOff() : switchOn());
  isSwitching = false;
};
byId("release").onclick = () => {
  say("");
  order("release", {});
};

export function setUpLight(layout) {
  hasSchedule = layout.has_schedule;
  const name = lastLook?.look?.name;
  if (name && !layout.scenes.some((scene) => scene.name === name)) lastLook = null;
}

function lookOf({ scene, colour, kelvin }) {
  return scene ? { name: scene } : colour || kelvin ? { colour, kelvin } : null;
}

// By the box's clock, and with the day if that could be another.
function when(iso) {
  const day = new Date(iso.slice(0, 10)).toLocaleDateString("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });
  return `${Date.parse(iso) - Date.now() < DAY_MS ? "" : `${day} `}${iso.slice(11, 16)}`;
}

// A headline, and where that comes from.
function inWords({ showing, playback }) {
  const [seen] = showing;
  const byChoice = light.chosen && seen?.layer !== "curfew";
  const next = playback.next && `Next: ${playback.next.play.join(", ")} from ${when(playback.next.from)}`;
  if (light.blackout) return ["Off", "By a blackout"];
  if (seen?.layer in OVERRIDES) return [OVERRIDES[seen.layer], `On ${seen.where}`];
  if (!light.dimmer) return ["Off", "The dimmer is at 0%"];
  if (!light.on) return ["Off", next ?? (byChoice ? "Switched off" : "Nothing is playing")];
  if (byChoice) return [light.scene ?? (light.colour ? "Colour" : "White"), hasSchedule ? "Chosen, over the schedule" : "Chosen"];
  if (seen?.layer === "sources") return [seen.name ?? "Console", "Sent by a console or a program"];
  if (seen?.layer === "loss") return ["No source", "The fixtures follow on_loss"];
  return [seen?.name ?? "On", playback.now ? `By the schedule, until ${when(playback.now.until)}` : ""];
}

export function showLightStatus(status) {
  light = status.light;
  const [headline, origin] = inWords(status);
  setText(byId("headline"), headline);
  setText(byId("origin"), origin);
  const hasSource = status.universes.some(({ sources }) => sources.length);
  setText(byId("release"), hasSource ? "Back to the console" : hasSchedule ? "Back to the schedule" : "End the scene");
  byId("release").classList.toggle("idle", !light.chosen && !status.overrides.length);
}

// `latest` held when the page last asked, at `askedAt`.
export function showLight(latest, askedAt) {
  light = latest;
  if (light.on) lastLook = { look: lookOf(light), wasChosen: light.chosen };
  byId("power").setAttribute("aria-checked", light.on);
  byId("light").classList.toggle("off", !light.on);
  if (slider.mayFollow(askedAt)) {
    lastLevel = light.dimmer || lastLevel;
    showLevel(light.dimmer);
  }
  showChoice(light, askedAt);
  for (const { after, resolve } of awaited) if (askedAt > after) resolve(true);
  awaited = awaited.filter(({ after }) => askedAt <= after);
}
