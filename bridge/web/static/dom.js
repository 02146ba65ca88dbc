// Every name from a show file or the network enters the page here, and only ever as a text node.
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

export const byId = (id) => document.getElementById(id);

// The colour that ties a fixture's card to its place in the patch. The golden angle keeps neighbours apart.
export function tag(element, fixtureIndex) {
  element.style.setProperty("--tag", `hsl(${(215 + fixtureIndex * 137.5) % 360} 62% 64%)`);
  return element;
}

export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

// Only when it differs, so that a selection or a finger on it is not disturbed.
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// A button that a page without a link, or without the right, may not press.
export function actionButton(label, onclick) {
  const button = make("button", "small", label);
  button.dataset.acts = "";
  button.disabled = !document.body.hasAttribute("data-may-act");
  button.onclick = () => onclick(button);
  return button;
}

// As the daemon compares names: those that look alike are one.
export function nameKey(name) {
  const plain = name.replace(/[\u2010\u2011\u2013]/g, "-").replace(/[\u2018\u2019]/g, "'").replace(/[\u00ad\u200b\u200e\u200f\u2060\ufeff]/g, "");
  return plain.normalize("NFC").toLowerCase().trim().replace(/\s+/g, " ");
}

export function allowActions(allowed) {
  document.body.toggleAttribute("data-may-act", allowed);
  for (const control of document.querySelectorAll("[data-acts]")) control.disabled = !allowed;
}

// Gives the value of the button that closes the dialog.
export function ask(dialog) {
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue)));
}
