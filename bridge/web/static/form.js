// The form for any table, from the fields that the box lists. Only what was changed is sent.
import { byId, make } from "./dom.js";
import { say } from "./requests.js";
import { edit, kindOf, listing, refresh, report } from "./tables.js";

const MOST_OFFERS = 12;
const NAME = { key: "name", label: "Name", help: "", default: "", is_required: true, is_first: true, offers: [] };

function itemsOf(text) {
  try {
    if (text.startsWith("[")) return JSON.parse(text).map(String);
  } catch {}
  return text.split(",").map((item) => item.trim()).filter(Boolean);
}

const textOf = (items) => (items.join("").includes(",") ? JSON.stringify(items) : items.join(", "));

function select({ choices, is_required, default: fallback }, value) {
  const blank = new Option(is_required ? "Choose…" : fallback ? `(${fallback})` : "(not set)", "");
  const own = value && !Object.hasOwn(choices, value) ? [new Option(value, value)] : []; // as the file spells it
  return make("select", "", blank, ...own, ...Object.entries(choices).map(([each, words]) => new Option(words, each)));
}

function textInput(field) {
  const input = make("input", "");
  Object.assign(input, { placeholder: field.default, autocomplete: "off", autocapitalize: "off", spellcheck: false });
  if (field.is_unsigned) input.inputMode = "decimal"; // that keyboard has no minus
  return input;
}

function offerButtons({ offers, is_list }, input) {
  const buttons = offers.slice(0, MOST_OFFERS).map((offer) => {
    const button = make("button", "", offer);
    button.type = "button";
    button.onclick = () => (input.value = is_list ? textOf([...itemsOf(input.value), offer]) : offer);
    return button;
  });
  const all = make("datalist", "", ...(offers.length > MOST_OFFERS ? offers.map((offer) => new Option(offer)) : []));
  input.setAttribute("list", (all.id = `${input.id}-offers`));
  return make("div", "offers", ...buttons, all);
}

function colourPicker(input) {
  const picker = Object.assign(make("input", ""), { type: "color", ariaLabel: "Pick one" });
  input.oninput = () => (picker.value = `#${/^#?([0-9a-f]{6})$/i.exec(input.value)?.[1] ?? "808080"}`);
  picker.oninput = () => (input.value = picker.value);
  input.oninput();
  return picker;
}

function fieldOf(field, value) {
  const input = field.choices ? select(field, value) : textInput(field);
  Object.assign(input, { id: `key-${field.key}`, name: field.key, required: field.is_required, value });
  const label = Object.assign(make("label", "", field.label), { htmlFor: input.id });
  const help = Object.assign(make("p", "", field.help), { id: `${input.id}-help` });
  input.setAttribute("aria-describedby", help.id);
  const offers = !field.choices && field.offers.length ? [offerButtons(field, input)] : [];
  const control = make("div", "control", input, ...(field.is_colour ? [colourPicker(input)] : []));
  return { input, box: make("div", "field", label, control, ...offers, help) };
}

function showRefusal({ ok, text, keys = [] }, inputs) {
  Object.assign(byId("refusal"), { textContent: text, hidden: ok || !text });
  for (const input of inputs) input.setAttribute("aria-invalid", keys.includes(input.name));
  const first = inputs.find((input) => keys.includes(input.name));
  if (first && byId("more").contains(first)) byId("more").open = true;
  first?.focus();
}

// Without a `row`, it adds one.
export function openForm(kind, row) {
  const before = row ? { ...row.keys, name: row.name } : {};
  const fields = [...(kind.is_named ? [NAME] : []), ...kind.fields].map((field) => {
    const only = !row && field.is_required && field.choices && Object.keys(field.choices);
    const value = before[field.key] ?? (only?.length === 1 ? only[0] : "");
    // Fixtures that are edited together may lie on different outputs, and then stay there.
    const is_required = field.is_required && Boolean(!row || value);
    return { ...fieldOf({ ...field, is_required }, value), isFirst: field.is_first || Boolean(value) };
  });
  const inputs = fields.map(({ input }) => input);

  async function send(order) {
    // Others may have changed the show meanwhile. That matters only if they have changed this row.
    const now = row && kindOf(kind.kind)?.rows.find(({ name }) => name === row.name);
    if (!listing?.kinds) await refresh();
    else if (row && JSON.stringify(now?.keys) !== JSON.stringify(row.keys)) {
      return showRefusal({ text: "Somebody has changed or moved this meanwhile. Press Cancel, and open it again." }, inputs);
    } else {
      byId("form-buttons").disabled = true;
      const answer = await edit({ kind: kind.kind, name: row?.name ?? "", ...order });
      byId("form-buttons").disabled = false;
      showRefusal(answer, inputs);
      if (answer.ok) byId("editor").close();
      if (!byId("editor").open) report(answer, !byId("setup").hidden || !byId("guide").hidden);
      return;
    }
    showRefusal({ text: "The box could not list the show. Press Save again, or look under Set up." }, inputs);
  }

  byId("edited").textContent = row ? row.title || row.name : `New ${kind.noun}`;
  byId("edited-note").textContent = row ? row.note : kind.about;
  byId("first-fields").replaceChildren(...fields.filter(({ isFirst }) => isFirst).map(({ box }) => box));
  byId("more-fields").replaceChildren(...fields.filter(({ isFirst }) => !isFirst).map(({ box }) => box));
  Object.assign(byId("more"), { open: false, hidden: !byId("more-fields").children.length });
  byId("refusal").hidden = true;
  byId("remove").hidden = !row || kind.is_single;
  byId("remove").onclick = () => send({ do: "remove" });
  byId("form").onsubmit = (event) => {
    event.preventDefault();
    const changed = inputs.filter(({ name, value }) => value !== (before[name] ?? ""));
    if (!changed.length) return byId("editor").close();
    send({ do: row ? "change" : "add", keys: Object.fromEntries(changed.map(({ name, value }) => [name, value])) });
  };
  say("");
  byId("editor").showModal();
  byId("fields").scrollTop = 0;
}

// For a button outside the set-up's lists. Without a `name`, it adds one.
export async function openByName(kindName, name) {
  await refresh();
  const kind = kindOf(kindName);
  const row = kind?.rows.find((each) => each.name === name);
  if (kind && (row || !name)) openForm(kind, row);
  else if (listing) location.hash = "setup"; // which says what is in the way
}

byId("cancel").onclick = () => byId("editor").close();
