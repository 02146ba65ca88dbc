// Problems, outputs, sources and the patch.
import { byId, make, tag, withCode } from "./dom.js";

const PROTOCOLS = { artnet: "Art-Net", sacn: "sACN", ddp: "DDP", play: "Playback" };
const SLOTS = 512;

let universeLabels = new Map();

function ranges(numbers) {
  const runs = [];
  for (const number of numbers) {
    if (runs.at(-1)?.[1] === number - 1) runs.at(-1)[1] = number;
    else runs.push([number, number]);
  }
  const words = runs.map(([first, last]) => (first === last ? `${first}` : `${first}–${last}`));
  return words.slice(0, 8).join(", ") + (words.length > 8 ? ", …" : "");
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

const line = (...children) => make("div", "line", ...children);
const quiet = (text) => make("p", "quiet", text);
const figure = (value, unit) => make("span", "", value, make("small", "", unit));

function outputRow(output) {
  const current = output.amps === null ? "–" : output.amps.toFixed(2);
  const figures = make(
    "div",
    "figures",
    figure(output.rate_hz.toFixed(0), "fps"),
    figure((output.delay_seconds * 1000).toFixed(1), "ms delay"),
    figure(current, output.max_amps ? `of ${output.max_amps} A` : "A"),
  );
  const title = make("span", "", make("b", "dot", output.name), make("span", "quiet", ` ${output.chip} · ${output.device}${output.gpio ? ` GPIO ${output.gpio}` : ""}`));
  return make("li", output.state, line(title, quiet(output.state)), figures);
}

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
  return groupBy(universes, (universe) => [universe.state, universe.sources.map(who)]).map((alike) => {
    const { state, sources } = alike[0];
    const title = `Universe${alike.length > 1 ? "s" : ""} ${ranges(alike.map((universe) => universe.universe))}`;
    const rows = sources.map((source, n) => sourceRow(source, Math.min(...alike.map((u) => u.sources[n].rate_hz))));
    return make("li", state, line(make("span", "dot", title), quiet(state)), ...rows);
  });
}

function unpatchedRows(strays) {
  return groupBy(strays, (stray) => [stray.protocol, stray.address]).map((alike) => {
    const title = `${PROTOCOLS[alike[0].protocol]} ${ranges(alike.map((stray) => stray.number))}`;
    return make("li", "", line(make("span", "dot", title), quiet("not patched")), quiet(`from ${alike[0].address}`));
  });
}

export function showStatus(status) {
  document.title = `${status.name} · pixelbridge`;
  byId("name").textContent = status.name;
  const problems = status.problems.map(({ severity, text }) => make("li", severity, ...withCode(text)));
  if (!problems.length) problems.push(make("li", "well", "All is well."));
  // Left alone while it stays the same, so that a command in it can be selected and copied.
  if (problems.map((row) => row.textContent).join("") !== byId("problems").textContent) {
    byId("problems").replaceChildren(...problems);
  }
  byId("outputs").replaceChildren(...status.outputs.map(outputRow));
  byId("sources").replaceChildren(...universeRows(status.universes), ...unpatchedRows(status.unpatched));
  for (const { universe, state } of status.universes) universeLabels.get(universe).className = `dot ${state}`;
}

export function showPatch(fixtures, universes) {
  const bars = new Map(universes.map(({ universe }) => [universe, make("div", "slots")]));
  fixtures.forEach((fixture, index) => {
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
  byId("patch").replaceChildren(...rows);
}
