// The status, the list of targets, and the buttons.

import "./align.js";
import { drawError, drawMount, drawSky } from "./charts.js";
import { byId, call, notify, order } from "./common.js";
import { labelPad, release } from "./pad.js";

const SILENCE_MS = 4000;
const SKY_REFRESH_MS = 30000;
let latest = null;
let stream = null;
let silence = null;

function sexagesimal(value, marks) {
  const seconds = Math.round(Math.abs(value) * 3600);
  const fields = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  return fields.map((field, i) => String(field).padStart(2, "0") + marks[i]).join("");
}

function duration(seconds) {
  const minutes = Math.round(seconds / 60);
  return seconds < 100 ? `${Math.round(seconds)} s` : minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

function showLoss(message) {
  byId("lost").textContent = message ?? "";
  byId("lost").hidden = !message;
  document.body.classList.toggle("lost", Boolean(message));
}

function show(status) {
  const before = latest;
  latest = status;
  showLoss(status.connected ? null : `MOUNT NOT CONNECTED. ${status.message}`);
  if (status.message !== before?.message) notify(status.connected ? status.message : null);
  const progress = status.slew_progress === null ? "" : ` ${Math.round(status.slew_progress * 100)}%`;
  const error = status.error_arcsec;
  const texts = {
    target: status.target ?? "No target",
    state: status.state,
    next: progress || (status.next_event ? `· ${status.next_event} in ${duration(status.next_event_s)}` : ""),
    radec: `${sexagesimal(status.ra_deg / 15, "hms")} ${status.dec_deg < 0 ? "−" : "+"}${sexagesimal(status.dec_deg, "°′″")}`,
    altaz: `${(status.alt_deg ?? 0).toFixed(2)}° ${(status.az_deg ?? 0).toFixed(2)}°${status.pier_side ? `, pier ${status.pier_side}` : ""}`,
    by: status.ordered_by ?? "nobody yet",
    error: error === null ? "none" : error < 600 ? `${error.toFixed(1)}″` : `${(error / 3600).toFixed(1)}°`,
    park: status.state === "parked" ? "Unpark" : "Park",
  };
  for (const [id, text] of Object.entries(texts)) if (byId(id).textContent !== text) byId(id).textContent = text;
  drawMount(status);
  drawError(status);
  if (status.target !== before?.target || status.connected !== before?.connected) refreshSky();
}

/** A dead network gives no error, only silence: so silence is what is watched for. */
function listen() {
  stream?.close();
  stream = new EventSource("api/stream");
  stream.onmessage = (event) => {
    watchForSilence();
    show(JSON.parse(event.data));
  };
  stream.onerror = onLost;
  watchForSilence();
}

function watchForSilence() {
  clearTimeout(silence);
  silence = setTimeout(() => {
    onLost();
    listen();
  }, SILENCE_MS);
}

function onLost() {
  release();
  showLoss("CONNECTION LOST. The mount may still be moving, and STOP here may not reach it.");
}

async function refreshSky() {
  try {
    const [info, sky] = await Promise.all([call("info"), call("sky")]);
    drawSky(info, sky);
    labelPad(info.mount?.type, latest);
    byId("site").textContent = `${info.mount?.product ?? "No mount"} at ${info.site.name}`;
  } catch {
    // The banner already tells of a lost connection.
  }
}

function listItem(row) {
  const [item, button, detail] = ["li", "button", "small"].map((tag) => document.createElement(tag));
  const now = row.alt_deg === null ? "no position now" : row.alt_deg > 0 ? `${Math.round(row.alt_deg)}° high now` : "below the horizon";
  const when = row.best ? `${row.start.slice(11, 16)} to ${row.end.slice(11, 16)}, up to ${Math.round(row.max_alt_deg)}°` : now;
  detail.textContent = `${row.description} · ${when}`;
  button.append(row.target, detail);
  button.addEventListener("click", () => order("track", { target: row.target }));
  item.append(button);
  return item;
}

async function refreshList() {
  const text = byId("query").value.trim();
  const rows = await call(text ? `search?q=${encodeURIComponent(text)}` : "tonight").catch(() => []);
  if (text !== byId("query").value.trim()) return;
  byId("list-title").textContent = !text ? "Up tonight" : rows.length ? "Matches" : "No matches";
  byId("list").replaceChildren(...rows.map(listItem));
}

function stop() {
  release();
  order("stop");
}

function setNight(isNight) {
  document.documentElement.classList.toggle("day", !isNight);
  byId("night").setAttribute("aria-pressed", isNight);
  localStorage.setItem("night", isNight);
}

let typing = null;
byId("query").addEventListener("input", () => {
  clearTimeout(typing);
  typing = setTimeout(refreshList, 200);
});
byId("find").addEventListener("submit", (event) => {
  event.preventDefault();
  if (byId("query").value.trim()) order("track", { target: byId("query").value });
});
byId("stop").addEventListener("click", stop);
addEventListener("keydown", (event) => event.key === "Escape" && stop());
byId("park").addEventListener("click", () => order(latest?.state === "parked" ? "unpark" : "park"));
byId("night").addEventListener("click", () => setNight(document.documentElement.classList.contains("day")));
byId("notice").addEventListener("click", () => notify(null));

setNight(localStorage.getItem("night") !== "false");
listen();
refreshList();
setInterval(refreshSky, SKY_REFRESH_MS);
