// Finding a target by name or coordinates.

import { call } from "../shell/api.js";
import { byId, setText, showRows } from "../shell/dom.js";
import { compassPoint, degrees, kindAndMagnitude } from "../shell/format.js";
import { openCard } from "./card.js";

const TYPING_PAUSE_MS = 200;
const query = byId("query");
const typed = () => query.value.trim();

function row(spot) {
  return {
    title: spot.target,
    detail: kindAndMagnitude(spot),
    figure: spot.alt_deg > 0 ? `${degrees(spot.alt_deg)} ${compassPoint(spot.az_deg)}` : "not up",
    action: () => openCard(spot.target),
  };
}

async function search() {
  const text = typed();
  let found = [];
  let title = "";
  try {
    found = text ? await call(`search?q=${encodeURIComponent(text)}`) : [];
    if (text) title = found.length ? "Matches" : "No matches";
  } catch (error) {
    title = error.message;
  }
  if (text !== typed()) return;
  setText("results-title", title);
  showRows("results", found.map(row));
}

let pause = null;
query.addEventListener("input", () => {
  clearTimeout(pause);
  pause = setTimeout(search, TYPING_PAUSE_MS);
});
byId("find").addEventListener("submit", (event) => {
  event.preventDefault();
  if (typed()) openCard(typed());
});
byId("search").addEventListener("opened", () => query.select());
