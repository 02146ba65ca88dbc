// Requests to the box, the token that they may need, and the message that tells of their answer.
import { ask, byId } from "./dom.js";

const MESSAGE_MS = 12000;
const ANSWER_MS = 20000;
const SLOW_ANSWER_MS = 300000; // a large show on a small box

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

const NO_ANSWER = { ok: false, text: "The box did not answer. Check whether it has made the change." };

const bearer = (token) => token && { Authorization: `Bearer ${token}` };

const answerOf = (status, { result, error, keys }) => ({ ok: status === 200, status, text: result ?? error, keys });

// Asks for the token if the box wants one, and gives null if none is given. Requests that are refused together share one question.
async function fetchWithToken(route, options, waitMs) {
  const token = keptToken();
  const response = await fetch(route, { ...options, headers: { ...options.headers, ...bearer(token) }, signal: AbortSignal.timeout?.(waitMs) });
  if (response.status !== 401) return response;
  if (keptToken() === token) await (asking ??= askForToken(Boolean(token)));
  return keptToken() ? fetchWithToken(route, options, waitMs) : null;
}

export async function post(route, order, { isSlow = false } = {}) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(order) };
  try {
    const response = await fetchWithToken(route, options, isSlow ? SLOW_ANSWER_MS : ANSWER_MS);
    if (!response) return { ok: false, text: "" };
    const answer = answerOf(response.status, await response.json());
    statusIsWanted ||= route !== "api/dim" && route !== "api/scene"; // the box tells of those by itself
    return answer;
  } catch {
    return NO_ANSWER;
  }
}

// Gives the `response`, or else the `text` that says why not.
export async function get(route) {
  try {
    const response = await fetchWithToken(route, {}, SLOW_ANSWER_MS);
    if (!response) return { ok: false, text: "" };
    return response.ok ? { ok: true, response } : answerOf(response.status, await response.json());
  } catch {
    return { ok: false, text: "The box did not answer." };
  }
}

// A file, straight from the disk. Unlike fetch, this tells how far it has come.
export function send(route, file, showProgress, signal) {
  const request = Object.assign(new XMLHttpRequest(), { responseType: "json" });
  request.open("POST", route);
  for (const header of Object.entries({ ...bearer(keptToken()) })) request.setRequestHeader(...header);
  request.upload.onprogress = ({ loaded }) => showProgress(loaded / file.size);
  signal.onabort = () => request.abort();
  request.send(file);
  return new Promise((resolve) => {
    request.onabort = () => resolve({ ok: false, text: "The upload was stopped." });
    request.onloadend = () => resolve(request.response ? answerOf(request.status, request.response) : NO_ANSWER);
  });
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
