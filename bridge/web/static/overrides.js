// The buttons for identify, test and blackout.
import { ask, byId, nameKey, setText } from "./dom.js";
import { post, say } from "./requests.js";

const LABELS = { identify: "Identify", test: "Test", blackout: "Blackout" };

let overrides = [];

export async function act(route, order) {
  const { ok, text } = await post(route, order);
  // For the end of an override, and for a blackout, the button and the list of problems say enough.
  const isPlain = ok && (order.release || route === "api/blackout");
  say(isPlain ? "" : text, route === "page/reload" && text.includes("\n"));
}

// A button has its `data-kind`, and a `data-target` unless it is for the whole box.
export async function toggle(button) {
  const { kind, target } = button.dataset;
  const order = { target, release: button.getAttribute("aria-pressed") === "true" };
  if (kind === "test" && !order.release) {
    byId("tested").textContent = target ?? "all fixtures";
    order.pattern = await ask(byId("patterns"));
    if (!order.pattern) return;
  }
  act(`api/${kind}`, order);
}

function isFor({ kind, target }, override) {
  if (override.kind !== kind) return false;
  // While only some fixtures are dark, the big button must still black out the rest.
  if (target === undefined) return kind !== "blackout" || override.target === null;
  return nameKey(target) === nameKey(override.target ?? "");
}

export function showOverrides(latest = overrides) {
  overrides = latest;
  for (const button of document.querySelectorAll("[data-kind]")) {
    const { kind, target } = button.dataset;
    const override = overrides.find((one) => isFor(button.dataset, one));
    button.setAttribute("aria-pressed", Boolean(override));
    button.classList.toggle("beaten", override?.shown === false);
    setText(button, override && target === undefined ? `End ${kind}` : LABELS[kind]);
  }
}

for (const kind of Object.keys(LABELS)) {
  byId(kind).dataset.kind = kind;
  byId(kind).onclick = () => toggle(byId(kind));
}
