// Problems, what is shown, the other boxes, supplies, sources and the patch.
import { actionButton, byId, count, make, setText, tag } from "./dom.js";
import { act } from "./overrides.js";

const PROTOCOLS = { artnet: "Art-Net", sacn: "sACN", ddp: "DDP", play: "Playback" };
const SLOTS = 512;
const NEAR_THE_LIMIT = 0.95;
const FIRST_PROBLEMS = 3;
const MOST_RANGES = 8;
const MOST_UNFOLDED_UNIVERSES = 8;

let universeLabels = new Map();
let shownProblems;

function ranges(numbers) {
  const runs = [];
  for (const number of numbers) {
    if (runs.at(-1)?.[1] === number - 1) runs.at(-1)[1] = number;
    else runs.push([number, number]);
  }
  const words = runs.map(([first, last]) => (first === last ? `${first}` : `${first}–${last}`));
  const more = runs.slice(MOST_RANGES).reduce((sum, [first, last]) => sum + last - first + 1, 0);
  return words.slice(0, MOST_RANGES).join(", ") + (more ? ` and ${more} more` : "");
}

function uptime(seconds) {
  const minutes = Math.floor(seconds / 60);
  const [days, hours] = [Math.floor(minutes / 1440), Math.floor(minutes / 60) % 24];
  return days ? `${days} d ${hours} h` : hours ? `${hours} h ${minutes % 60} min` : `${minutes} min`;
}

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = JSON.stringify(keyOf(item));
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return [...groups.values()];
}

const stateOf = ({ state, planned }) => (planned ? "unattended" : state);
const line = (...children) => make("div", "line", ...children);
const quiet = (text) => make("p", "quiet", text);

function sourceRow(source, slowestHz) {
  const priority = source.per_address_priority ? "per-address priority" : `priority ${source.priority}`;
  const protocol = PROTOCOLS[source.protocol] + (source.sync ? " with sync" : "");
  const rate = `${slowestHz < 1 ? slowestHz : slowestHz.toFixed(0)} Hz`;
  const badge = source.winning ? make("span", "badge wins", "wins") : make("span", "badge", "standby");
  const name = make("bdi", "", source.name || source.address);
  return make("div", "source", line(make("b", "", name), badge), quiet([protocol, source.address, priority, rate].join(" · ")));
}

// Universes with the same sources share a row, so that 128 of them are as easy to read as one.
function universeRows(universes) {
  const who = ({ packets, rate_hz, channels, ...rest }) => rest;
  return groupBy(universes, (universe) => [stateOf(universe), universe.sources.map(who)]).map((alike) => {
    const [state, sources] = [stateOf(alike[0]), alike[0].sources];
    const title = `Universe${alike.length > 1 ? "s" : ""} ${ranges(alike.map((universe) => universe.universe))}`;
    const rows = sources.map((source, n) => sourceRow(source, Math.min(...alike.map((u) => u.sources[n].rate_hz))));
    return make("li", state, line(make("span", "dot", title), quiet(alike[0].planned ? "no source needed" : state)), ...rows);
  });
}

function unpatchedRows(strays) {
  return groupBy(strays, (stray) => [stray.protocol, stray.address]).map((alike) => {
    const title = `${PROTOCOLS[alike[0].protocol]} ${ranges(alike.map((stray) => stray.number))}`;
    return make("li", "", line(make("span", "dot", title), quiet("not patched")), quiet(`from ${alike[0].address}`));
  });
}

const showingRow = ({ words, where }) => make("li", "", line(make("b", "", make("bdi", "", words))), quiet(where));

function supplyRow({ name, amps, max_amps, outputs }) {
  const meter = Object.assign(make("meter", ""), { max: max_amps, high: max_amps * NEAR_THE_LIMIT, value: amps, ariaLabel: name });
  const draw = make("span", "", `${amps.toFixed(2)} of ${max_amps} A`);
  return make("li", "", line(make("b", "", make("bdi", "", name)), draw), meter, quiet(`Feeds ${outputs.join(", ")}`));
}

function problemRow({ severity, text, button }) {
  const press = () => act(button.route, button.order);
  return make("li", severity, make("span", "", text), ...(button ? [actionButton(button.label, press)] : []));
}

function showProblems(problems) {
  // Left alone while it stays the same, so that no button is replaced under a finger.
  const now = JSON.stringify(problems);
  if (now === shownProblems) return;
  shownProblems = now;
  // One with a button is never folded away: it may be the blackout.
  const isFirst = (problem, n) => n < FIRST_PROBLEMS || problem.button;
  const rest = problems.filter((problem, n) => !isFirst(problem, n));
  const rows = problems.length ? problems.filter(isFirst).map(problemRow) : [make("li", "well", "All is well.")];
  const serious = problems.filter(({ severity }) => severity !== "note");
  Object.assign(byId("alarm"), { hidden: !serious.length, textContent: count(serious.length, "problem") });
  byId("alarm").className = serious.some(({ severity }) => severity === "error") ? "failed" : "waiting";
  byId("first-problems").replaceChildren(...rows);
  byId("more-problems").hidden = !rest.length;
  byId("more-problems").firstElementChild.textContent = `${rest.length} more`;
  byId("more-problems").lastElementChild.replaceChildren(...rest.map(problemRow));
}

export function showStatus(status) {
  document.title = `${status.name} · pixelbridge`;
  setText(byId("name"), status.name);
  setText(byId("version"), `pixelbridge ${status.version}`);
  setText(byId("uptime"), `Running for ${uptime(status.uptime_seconds)}`);
  showProblems(status.problems);
  byId("showing").replaceChildren(...status.showing.map(showingRow));
  byId("supplies").replaceChildren(...status.supplies.map(supplyRow));
  byId("supplies").parentElement.hidden = !status.supplies.length;
  byId("sources").replaceChildren(...universeRows(status.universes), ...unpatchedRows(status.unpatched));
  for (const one of status.universes) universeLabels.get(one.universe).className = `dot ${stateOf(one)}`;
}

export function boxLink({ name, host, port }) {
  const link = make("a", "box", name);
  if (host) link.href = `http://${host.includes(":") ? `[${host}]` : host}:${port}/`;
  else link.setAttribute("aria-current", "page");
  return link;
}

export function showBoxes(boxes) {
  byId("boxes").hidden = !boxes.length;
  byId("boxes").replaceChildren(...boxes.map(boxLink));
}

export function showPatch(fixtures, universes) {
  const bars = new Map(universes.map(({ universe }) => [universe, make("div", "slots")]));
  const names = new Set(fixtures.map((fixture) => fixture.name));
  fixtures.forEach((fixture, index) => {
    if (names.has(fixture.mirror)) return; // it would hide its original
    for (const [universe, address, length] of fixture.spans) {
      const part = tag(make("span", "", `${fixture.name} ${address}–${address + length - 1}`), index);
      part.title = part.textContent;
      Object.assign(part.style, { left: `${((address - 1) / SLOTS) * 100}%`, width: `${(length / SLOTS) * 100}%` });
      bars.get(universe).append(part);
    }
  });
  universeLabels = new Map(universes.map(({ universe }) => [universe, make("span", "dot", `Universe ${universe}`)]));
  const rows = universes.map(({ universe, artnet }) => {
    const numbers = `sACN ${universe}` + (artnet === null ? "" : ` · Art-Net ${artnet}`);
    return make("li", "", line(universeLabels.get(universe), quiet(numbers)), bars.get(universe));
  });
  if (!byId("patch").children.length) byId("patch-fold").open = rows.length <= MOST_UNFOLDED_UNIVERSES;
  byId("patch-size").textContent = count(rows.length, "universe");
  byId("patch").replaceChildren(...rows);
}
