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

// Commands in the daemon's messages stand between backticks.
export function withCode(text) {
  return text.split("`").map((part, n) => (n % 2 ? make("code", "", part) : part));
}
