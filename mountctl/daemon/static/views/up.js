// What is up now or later tonight, with filters.

import { call } from "../shell/api.js";
import { byId, chosen, setText, showRows } from "../shell/dom.js";
import { clock, compassPoint, degrees, kindAndMagnitude } from "../shell/format.js";
import { now } from "../shell/live.js";
import { whileShown } from "../shell/tabs.js";
import { openCard } from "./card.js";

const HIGH_DEG = 40;
const BRIGHT_MAGNITUDE = 6.5;
const MOST_ROWS = 300;
let targets = [];

const brightness = (target) => target.magnitude ?? 99;
const isUpNow = (target) => target.window_s[0] <= now() + 30;

function passesFilters(target) {
  const kinds = chosen("kind") ? chosen("kind").split(" ") : null;
  const wantsNow = chosen("when") === "now";
  if (isUpNow(target) !== wantsNow) return false;
  if (wantsNow && chosen("high") && target.alt_deg < HIGH_DEG) return false;
  if (chosen("bright") && brightness(target) > BRIGHT_MAGNITUDE) return false;
  return !kinds || kinds.some((kind) => target.kinds.includes(kind));
}

function row(target) {
  const [start, end] = target.window_s;
  return {
    title: target.target,
    detail: `${kindAndMagnitude(target)} · until ${clock(end)}`,
    figure: isUpNow(target) ? `${degrees(target.alt_deg)} ${compassPoint(target.az_deg)}` : clock(start),
    action: () => openCard(target.target),
  };
}

function show() {
  const wantsNow = chosen("when") === "now";
  const rank = wantsNow ? brightness : (target) => target.window_s[0];
  const listed = targets.filter(passesFilters).sort((one, other) => rank(one) - rank(other));
  byId("filters").elements.high.disabled = !wantsNow;
  setText(
    "up-title",
    `${listed.length || "None"} ${wantsNow ? "in reach now" : "in reach later, from the time shown"}`,
  );
  showRows("up", listed.slice(0, MOST_ROWS).map(row));
}

whileShown("tonight", 60000, async () => {
  try {
    targets = await call("up");
    show();
  } catch (error) {
    setText("up-title", error.message);
  }
});
byId("filters").addEventListener("change", show);
