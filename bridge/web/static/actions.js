// Identify, test and blackout.
import { byId, withCode } from "./dom.js";

const MESSAGE_MS = 12000;
const KINDS = { identify: "Identify", test: "Test", blackout: "Blackout" };

let afterAction = () => {};
let messageTimer;

function say(text) {
  const message = byId("message");
  message.replaceChildren(...withCode(text));
  message.hidden = !text;
  clearTimeout(messageTimer);
  messageTimer = setTimeout(() => (message.hidden = true), MESSAGE_MS);
}

function ask(dialog) {
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue)));
}

async function send(order) {
  try {
    const token = sessionStorage.getItem("token");
    const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
    const response = await fetch("page/override", { method: "POST", headers, body: JSON.stringify(order) });
    if (response.status === 401) {
      say(token ? "That token is wrong." : "");
      sessionStorage.removeItem("token");
      if (!(await ask(byId("unlock")))) return;
      sessionStorage.setItem("token", byId("token").value);
      return await send(order);
    }
    // A test pattern needs its legend. For the rest, the button and the list of problems say enough.
    say(!response.ok || order.pattern ? await response.text() : "");
    afterAction();
  } catch {
    say("The box did not answer.");
  }
}

const isOn = (button) => button.getAttribute("aria-pressed") === "true";

export const identify = (button) => send({ command: "identify", target: button.dataset.target, release: isOn(button) });

export function setUpActions(after) {
  afterAction = after;
  byId("message").onclick = () => say("");
  byId("identify").onclick = () => identify(byId("identify"));
  byId("blackout").onclick = () => send({ command: "blackout", release: isOn(byId("blackout")) });
  byId("test").onclick = async () => {
    if (isOn(byId("test"))) return send({ command: "test", release: true });
    const pattern = await ask(byId("patterns"));
    if (pattern) send({ command: "test", pattern });
  };
}

export function showOverrides(overrides) {
  for (const [kind, label] of Object.entries(KINDS)) {
    const on = overrides.some((override) => override.kind === kind);
    byId(kind).setAttribute("aria-pressed", on);
    byId(kind).textContent = on ? `End ${kind}` : label;
  }
  const identified = overrides.find((override) => override.kind === "identify")?.target;
  for (const button of document.querySelectorAll("[data-target]")) {
    button.setAttribute("aria-pressed", button.dataset.target === identified);
  }
}

export function allowActions(allowed) {
  for (const button of document.querySelectorAll("[data-acts]")) button.disabled = !allowed;
}
