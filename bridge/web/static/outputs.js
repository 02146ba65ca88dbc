// The outputs, each folded over its fixtures, and the search. Only an unfolded one has cards, and gets levels.
import { byId, count, make, nameKey, setText } from "./dom.js";
import { fixtureCard, overrideButton } from "./fixtures.js";
import { showOverrides } from "./overrides.js";
import { boxLink } from "./status.js";

const MOST_UNFOLDED = 12; // fixtures in a show, or matches of a search, that are shown without a tap
const CARDS_AT_ONCE = 50;
const CARD_PADDING_PX = 58;

let layout;
let rows = [];
let showing = [];
let fittedToPx = 0;
const chosen = new Map(); // whether the user has unfolded an output, by its name; it outlasts a reload
const chosenInSearch = new Map();
const inSight = new Set();
const watcher = new IntersectionObserver((changes) => {
  for (const { target, isIntersecting } of changes) inSight[isIntersecting ? "add" : "delete"](target);
});

const query = () => nameKey(byId("search").value);
const choices = () => (query() ? chosenInSearch : chosen);
const canvasWidth = () => Math.max(fittedToPx - CARD_PADDING_PX, 100);

class Row {
  constructor({ name, length }, start) {
    Object.assign(this, { name, length, start, fixtures: [], cards: [], most: CARDS_AT_ONCE });
    this.size = make("span", "quiet");
    this.figures = make("span", "quiet figures");
    this.wiring = make("p", "quiet");
    this.fold = make("button", "fold", make("span", "", make("b", "dot", name), this.size), this.figures);
    this.fold.onclick = () => {
      choices().set(name, !this.isOpen);
      this.show(!this.isOpen);
      showOverrides();
    };
    this.body = make("div", "fixtures");
    this.item = make("li", "", make("div", "output", this.fold, overrideButton("test", name)), this.body);
  }

  show(isOpen) {
    const { matches, fixtures } = this;
    this.isOpen = isOpen && matches.length > 0;
    this.item.hidden = !matches.length;
    this.fold.setAttribute("aria-expanded", this.isOpen);
    this.size.textContent = (matches.length < fixtures.length ? `${matches.length} of ` : "") + count(fixtures.length, "fixture");
    for (const { card } of this.cards) {
      watcher.unobserve(card);
      inSight.delete(card);
    }
    this.cards = this.isOpen ? matches.slice(0, this.most).map((fixture) => fixtureCard(fixture, layout)) : [];
    this.body.replaceChildren(...(this.isOpen ? [this.wiring] : []), ...this.cards.map(({ card }) => card));
    for (const { card, picture } of this.cards) {
      picture.fit(canvasWidth());
      watcher.observe(card);
    }
    this.showLayers();
    if (this.isOpen && matches.length > this.most) this.body.append(this.moreButton(matches.length - this.most));
  }

  showLayers() {
    for (const { picture, shows } of this.cards) {
      const seen = showing.filter(({ names }) => names.has(picture.fixture.name));
      setText(shows, seen.length ? `Shows ${seen.map(({ words }) => words).join(" and ")}` : "");
    }
  }

  moreButton(left) {
    const button = make("button", "", `Show more: ${left} to go`);
    button.onclick = () => {
      this.most += CARDS_AT_ONCE;
      this.show(true);
      showOverrides();
    };
    return button;
  }

  showStatus({ state, rate_hz, delay_seconds, amps, max_amps, chip, device, gpio, pixels, unit }) {
    const current = amps === null ? [] : [`${amps.toFixed(2)}${max_amps ? ` of ${max_amps}` : ""} A`];
    const figures = [`${rate_hz.toFixed(0)} fps`, `${(delay_seconds * 1000).toFixed(1)} ms`, ...current];
    this.item.className = state;
    setText(this.figures, state === "running" ? figures.join(" · ") : state);
    setText(this.wiring, `${pixels} ${unit === "channel" ? "ch" : "px"} of ${chip} · ${device}${gpio ? ` GPIO ${gpio}` : ""}`);
  }
}

// A number alone is also a universe, and "12/" is only that.
function isMatch({ name, output, spans }, text) {
  const isHere = ([universe, address]) => [`${universe}`, `${universe}/`, `${universe}/${address}`].includes(text);
  return nameKey(name).includes(text) || nameKey(output).includes(text) || spans.some(isHere);
}

function showFound(text, matches) {
  const away = Object.entries(layout.elsewhere).filter(([name]) => name.includes(text));
  const boxes = [...new Set(away.map(([, box]) => box))];
  const links = layout.boxes.filter(({ name }) => boxes.includes(name)).map(boxLink);
  const elsewhere = boxes.length ? [matches ? " More on" : " Look on", ...(links.length ? links : [` ${boxes.join(", ")}.`])] : [];
  byId("found").replaceChildren(`${matches ? count(matches, "fixture") : "Nothing"} found on this box.`, ...elsewhere);
}

function filter() {
  const text = query();
  for (const row of rows) row.matches = row.fixtures.filter((fixture) => isMatch(fixture, text));
  const matches = rows.reduce((sum, row) => sum + row.matches.length, 0);
  for (const row of rows) row.show(choices().get(row.name) ?? matches <= MOST_UNFOLDED);
  byId("found").hidden = !text;
  if (text) showFound(text, matches);
  showOverrides();
}

export function showLayout(latest) {
  layout = latest;
  const most = new Map(rows.map((row) => [row.name, row.most]));
  let end = 0;
  rows = layout.outputs.map((output) => new Row(output, (end += output.length) - output.length));
  for (const row of rows) row.most = most.get(row.name) ?? row.most;
  const byName = new Map(rows.map((row) => [row.name, row]));
  layout.fixtures.forEach((fixture, index) => byName.get(fixture.output).fixtures.push({ ...fixture, index }));
  watcher.disconnect();
  inSight.clear();
  fittedToPx = byId("search").offsetWidth;
  filter();
  byId("outputs").replaceChildren(...rows.map((row) => row.item));
  byId("size").textContent = `${rows.length}, with ${count(layout.fixtures.length, "fixture")}`;
}

export function showOutputs(status) {
  showing = status.showing.map(({ words, fixtures }) => ({ words, names: new Set(fixtures) }));
  status.outputs.forEach((output, n) => rows[n].showStatus(output));
  for (const row of rows) row.showLayers();
}

// A bit for each output that has a card in sight.
export function wantedOutputs() {
  return rows.reduce((bits, row, n) => (row.cards.some(({ card }) => inSight.has(card)) ? bits | (1n << BigInt(n)) : bits), 0n);
}

export function drawPixels(levels, wanted) {
  let at = 0;
  for (const row of rows.filter((_, n) => (wanted >> BigInt(n)) & 1n)) {
    for (const { card, picture } of row.cards) if (inSight.has(card)) picture.draw(levels, at + picture.fixture.start - row.start);
    at += row.length;
  }
}

byId("search").oninput = () => {
  chosenInSearch.clear();
  if (layout) filter();
};
addEventListener("resize", () => {
  if (byId("search").offsetWidth === fittedToPx) return;
  fittedToPx = byId("search").offsetWidth;
  for (const row of rows) for (const { picture } of row.cards) picture.fit(canvasWidth());
});
