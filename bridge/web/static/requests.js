// Requests to the box, the token that they may need, and the message that tells of their answer.
import { ask, byId } from "./dom.js";

const MESSAGE_MS = 12000;
const ANSWER_MS = 20000;

let messageTimer;
let tokenOfThisVisit = null; // for a browser that keeps nothing
let asking = null;
let statusIsWanted = false;

export function say(text, untilTapped = false) {
  const message = byId("message");
  message.textContent = text;
  message.hidden = !text;
  clearTimeout(messageTimer);
  if (!untilTapped) messageTimer = setTimeout(() => (message.hidden = true), MESSAGE_MS);
}

function keptToken() {
  try {
    return localStorage.getItem("token") ?? tokenOfThisVisit;
  } catch {
    return tokenOfThisVisit;
  }
}

function keepToken(token) {
  tokenOfThisVisit = null;
  try {
    if (token) localStorage.setItem("token", token);
    else localStorage.removeItem("token");
  } catch {
    tokenOfThisVisit = token;
  }
  byId("forget").hidden = !token;
}

async function askForToken(wasWrong) {
  keepToken(null);
  byId("wrong-token").hidden = !wasWrong;
  byId("token").value = "";
  if (await ask(byId("unlock"))) keepToken(byId("token").value.trim());
  asking = null;
}

// Asks for the token if the box wants one. Requests that are refused together share one question.
export async function post(route, order) {
  const token = keptToken();
  const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
  try {
    const signal = AbortSignal.timeout?.(ANSWER_MS);
    const response = await fetch(route, { method: "POST", headers, body: JSON.stringify(order), signal });
    const { result, error } = await response.json();
    if (response.status === 401) {
      if (keptToken() === token) await (asking ??= askForToken(Boolean(token)));
      return keptToken() ? await post(route, order) : { ok: false, text: "" };
    }
    statusIsWanted ||= route !== "api/dim" && route !== "api/scene"; // the box tells of those by itself
    return { ok: response.ok, text: result ?? error };
  } catch {
    return { ok: false, text: "The box did not answer. Look whether it has made the change." };
  }
}

// True once after each answer.
export function wantsStatus() {
  const wanted = statusIsWanted;
  statusIsWanted = false;
  return wanted;
}

byId("message").onclick = () => say("");
byId("forget").hidden = !keptToken();
byId("forget").onclick = () => keepToken(null);
