// The set-up view: a list for each kind of table, and the undo.
import { actionButton, byId, make, setText } from "./dom.js";
import { openForm } from "./form.js";
import { post, say } from "./requests.js";
import { change, edit, fault, follow, listing, onListing, refresh, report } from "./tables.js";
import { showDownloads } from "./transfers.js";

const ROWS_AT_ONCE = 50;

let mayEdit = null; // until the first layout
const most = new Map(); // rows that are shown of each kind

function summary({ fields }, { keys, note, group }) {
  const given = fields.filter(({ key }) => key in keys && !(group && key === "output"));
  return [note, ...given.map(({ key, label }) => `${label} ${keys[key]}`)].filter(Boolean).join(" · ");
}

function moveButton(kind, row, step) {
  const label = `Move ${row.title || row.name} ${step < 0 ? "up" : "down"}`;
  const button = actionButton(step < 0 ? "↑" : "↓", async () => {
    report(await edit({ kind: kind.kind, do: "move", name: row.name, place: row.place + step }));
    [...byId(`list-${kind.kind}`).querySelectorAll(".move")].find((each) => each.ariaLabel === label)?.focus();
  });
  button.ariaLabel = label;
  button.classList.add("move");
  button.classList.toggle("absent", row.place + step < 1 || row.place + step > row.last);
  return button;
}

function rowOf(kind, row) {
  const words = make("div", "", make("b", "", make("bdi", "", row.title || row.name)), make("p", "quiet", summary(kind, row)));
  const moves = row.last > 1 ? [moveButton(kind, row, -1), moveButton(kind, row, 1)] : [];
  const open = actionButton("Edit", () => openForm(kind, row));
  open.ariaLabel = `Edit ${row.title || row.name}`;
  return make("li", "row", words, ...moves, open);
}

function sectionOf(kind) {
  const shown = kind.rows.slice(0, most.get(kind.kind) ?? ROWS_AT_ONCE);
  const items = shown.flatMap((row, n) => {
    const heading = row.group && row.group !== shown[n - 1]?.group ? [make("li", "group", "On ", make("bdi", "", row.group))] : [];
    return [...heading, rowOf(kind, row)];
  });
  if (shown.length < kind.rows.length) {
    const more = actionButton(`Show more: ${kind.rows.length - shown.length} to go`, () => {
      most.set(kind.kind, shown.length + ROWS_AT_ONCE);
      showListing();
    });
    items.push(make("li", "", more));
  }
  const add = kind.is_single ? [] : [Object.assign(actionButton("Add", () => openForm(kind)), { ariaLabel: `Add ${kind.noun}` })];
  const head = make("div", "head", make("div", "", make("h3", "", kind.title), make("p", "quiet", kind.about)), ...add);
  return Object.assign(make("section", "card", head, make("ul", "rows", ...items)), { id: `list-${kind.kind}` });
}

function showUndo(undo) {
  const done = undo ? `Last change: ${undo.done}.` : "Each change is saved and applied at once.";
  setText(byId("last-change"), undo?.obstacle ? `Somebody has changed ${undo.obstacle} since the page did, so there is no undo.` : done);
  byId("undo").hidden = !undo || Boolean(undo.obstacle);
  byId("undo").onclick = async () => report(await change(() => post("page/setup/undo", { id: undo.id }, { isSlow: true })), false);
}

function showListing() {
  const kinds = listing?.kinds;
  byId("locked").hidden = Boolean(listing);
  setText(byId("locked-why"), fault || "To change the show, give this page the box's token.");
  byId("not-reloaded").hidden = !listing || Boolean(kinds);
  for (const part of document.querySelectorAll(".unlocked")) part.hidden = !kinds;
  byId("tables").replaceChildren(...(kinds ?? []).map(sectionOf));
  showUndo(listing?.undo);
}

function showView() {
  if (mayEdit === null) return;
  const isSetUp = location.hash === "#setup";
  const isEntered = isSetUp && byId("setup").hidden;
  byId("setup").hidden = !isSetUp;
  document.querySelector("main").hidden = isSetUp;
  Object.assign(byId("view"), { hidden: false, textContent: isSetUp ? "Done" : "Set up", href: isSetUp ? "#" : "#setup" });
  if (isEntered && mayEdit) refresh();
}

// Before the main view is filled, as that measures itself.
export function showSetUp(layout) {
  mayEdit = layout.can_edit;
  byId("no-editing").hidden = mayEdit;
  showDownloads(layout);
  showView();
  follow(layout.version);
}

onListing(showListing);
addEventListener("hashchange", () => {
  say("");
  showView();
  dispatchEvent(new Event("resize")); // the pictures had no width while they were hidden
  if (location.hash === "#problems") byId("problems").scrollIntoView();
  else scrollTo(0, 0);
});
byId("unlock-setup").onclick = refresh;
byId("reload").onclick = async () => report(await change(() => post("page/reload", {})));
