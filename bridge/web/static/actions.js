// Orders to the box, and the buttons for identify, test and blackout.
import { byId, nameKey, setText } from "./dom.js";

const MESSAGE_MS = 12000;
const LABELS = { identify: "Identify", test: "Test", blackout: "Blackout" };

let afterAction = () => {};
let messageTimer;
let overrides = [];

export function say(text, untilTapped = false) {
  const message = byId("message");
  message.textContent = text;
  message.hidden = !text;
  clearTimeout(messageTimer);
  if (!untilTapped) messageTimer = setTimeout(() => (message.hidden = true), MESSAGE_MS);
}

function ask(dialog) {
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue)));
}

// Asks for the token if the box wants one.
export async function post(route, order) {
  try {
    const token = sessionStorage.getItem("token");
    const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
    const response = await fetch(`page/${route}`, { method: "POST", headers, body: JSON.stringify(order) });
    if (response.status === 401) {
      byId("wrong-token").hidden = !token;
      sessionStorage.removeItem("token");
      if (!(await ask(byId("unlock")))) return { ok: false, text: "" };
      sessionStorage.setItem("token", byId("token").value);
      return await post(route, order);
    }
    afterAction();
    return { ok: response.ok, text: await response.text() };
  } catch {
    return { ok: false, text: "The box did not answer. Look whether it has made the change." };
  }
}

export async function act(route, order) {
  const { ok, text } = await post(route, order);
  // For the end of an override, and for a blackout, the button and the list of problems say enough.
  const isPlain = ok && (order.release || order.command === "blackout");
  say(isPlain ? "" : text, route === "reload" && text.includes("\n"));
}

// A button has its `data-kind`, and a `data-target` unless it is for the whole box.
export async function toggle(button) {
  const { kind, target } = button.dataset;
  const order = { command: kind, target, release: button.getAttribute("aria-pressed") === "true" };
  if (kind === "test" && !order.release) {
    byId("tested").textContent = target ?? "all fixtures";
    order.pattern = await ask(byId("patterns"));
    if (!order.pattern) return;
  }
  act("override", order);
}

export function setUpActions(after) {
  afterAction = after;
  byId("message").onclick = () => say("");
  for (const kind of Object.keys(LABELS)) {
    byId(kind).dataset.kind = kind;
    byId(kind).onclick = () => toggle(byId(kind));
  }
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

export function allowActions(allowed) {
  document.body.toggleAttribute("data-may-act", allowed);
  for (const button of document.querySelectorAll("[data-acts]")) button.disabled = !allowed;
}
