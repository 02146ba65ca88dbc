// A fixture's card.
import { actionButton, make, tag } from "./dom.js";
import { openByName } from "./form.js";
import { toggle } from "./overrides.js";
import { Picture } from "./pixels.js";

function describe({ pixels, unit, zigzag, mode, bits, spans, mirror, reverse }, grid) {
  const size = zigzag && pixels % zigzag === 0 ? `${zigzag} × ${pixels / zigzag}` : `${pixels} ${unit === "channel" ? "ch" : "px"}`;
  const [universe, address] = spans[0];
  const facts = [
    size,
    grid && `map ${grid.width} × ${grid.height}`,
    mode + (bits === 16 ? " 16-bit" : ""),
    reverse && "reversed",
    `at\u00a0${universe}/${address}`,
    mirror && `mirrors ${mirror}`,
  ];
  return facts.filter(Boolean).join(" · ");
}

export function overrideButton(kind, target) {
  const button = actionButton("", toggle);
  Object.assign(button.dataset, { kind, target });
  return button;
}

export function fixtureCard(fixture, { grids, can_edit }) {
  const grid = grids[fixture.grid];
  const picture = new Picture(fixture, grid);
  const shows = make("p", "quiet shows");
  const title = make("div", "", make("h3", "", fixture.name), make("p", "quiet", describe(fixture, grid)), shows);
  const head = make("div", "head", title);
  if (fixture.mode !== "dmx") head.append(overrideButton("identify", fixture.name)); // plain channels never blink
  if (can_edit) head.append(actionButton("Edit", () => openByName("fixture", fixture.name)));
  const card = tag(make("article", "fixture", head, make("div", "canvas-box", picture.box)), fixture.index);
  return { card, picture, shows };
}
