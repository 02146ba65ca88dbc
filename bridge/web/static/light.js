// The box as one light: what it shows, its switch, its dimmer, and the way back from a choice.
import { byId, setText } from "./dom.js";
import { post, say } from "./requests.js";
import { ownWhite, showChoice, tell } from "./scenes.js";
import { Sliders } from "./slider.js";

const DIM_S = 0.12; // joins a finger's steps
const SWITCH_S = 0.4;
const NEWS_MS = 3000;
const DAY_MS = 86400000;
const OVERRIDES = { blackout: "Blackout", identify: "Identify", test: "Test" };

const dimmer = byId("dimmer");
let light = null;
let hasSchedule = false;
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

// Ends once the box has sent a state that is newer than the answer, so that a second tap goes the other way.
async function flip() {
  const answer = await post("api/light", { on: !light.on, default_kelvin: ownWhite().kelvin, fade_seconds: SWITCH_S });
  tell(answer);
  if (!answer.ok) return;
  await new Promise((resolve) => {
    awaited.push({ after: performance.now(), resolve });
    setTimeout(resolve, NEWS_MS);
  });
}

byId("power").onclick = async () => {
  if (isSwitching) return;
  isSwitching = true;
  say("");
  await flip();
  isSwitching = false;
};
byId("release").onclick = async () => {
  say("");
  const { ok, text } = await post("api/release", {});
  if (!ok) say(text);
};

export function setUpLight(layout) {
  hasSchedule = layout.has_schedule;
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
  if (seen?.timecode) return [seen.name, `Following time code (${seen.timecode})`];
  if (byChoice) return [light.scene ?? (light.colour ? "Colour" : "White"), hasSchedule ? "Chosen, over the schedule" : "Chosen"];
  if (seen?.layer === "sources") return [seen.name ?? "Console", "Sent by a console or a program"];
  if (seen?.layer === "loss") return ["No source", "The fixtures show their loss look"];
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
  byId("power").setAttribute("aria-checked", light.on);
  byId("light").classList.toggle("off", !light.on);
  if (slider.mayFollow(askedAt)) showLevel(light.dimmer);
  showChoice(light, askedAt);
  for (const { after, resolve } of awaited) if (askedAt > after) resolve();
  awaited = awaited.filter(({ after }) => askedAt <= after);
}
