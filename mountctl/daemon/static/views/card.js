// A target's card. Opening it moves nothing: only its buttons do.

import { separation } from "../chart/sphere.js";
import { call } from "../shell/api.js";
import { byId, element, onClick, setText } from "../shell/dom.js";
import { clock, compassPoint, degrees, kindAndMagnitude, radec, smallAngle } from "../shell/format.js";
import { live } from "../shell/live.js";
import { notify, order, withdraw } from "../shell/notices.js";
import { ask, dismissQuestion } from "../shell/question.js";
import { remedyIn } from "../shell/remedies.js";
import { hideSheet, showSheet } from "../shell/sheets.js";
import { drawAltitudes } from "./altitudes.js";

const dialog = byId("card");
const SYNC_WITHIN_DEG = 15;
let wanted = null;
let shown = null;

export async function openCard(name) {
  wanted = name;
  let card;
  try {
    card = await call(`card?target=${encodeURIComponent(name)}`);
  } catch (error) {
    notify(error.message);
    return;
  }
  if (wanted !== name) return;
  forgetShown();
  shown = { name, card, refusal: null };
  setText("card-name", card.target);
  setText("card-kind", kindAndMagnitude(card) + (card.size_arcsec ? `, ${smallAngle(card.size_arcsec)} across` : ""));
  const terms = Object.entries(facts(card)).filter(([, text]) => text);
  byId("card-facts").replaceChildren(
    ...terms.flatMap(([term, text]) => [element("dt", {}, term), element("dd", {}, text)]),
  );
  showButtons(card);
  showSheet(dialog);
  byId("card-name").focus();
  drawAltitudes(card);
  dispatchEvent(new CustomEvent("chosen", { detail: card }));
}

function closeCard() {
  wanted = null;
  forgetShown();
  hideSheet(dialog);
  dispatchEvent(new CustomEvent("chosen", { detail: null }));
}

/** Its question and its refusal speak of buttons that would now act on something else. */
function forgetShown() {
  dismissQuestion();
  if (shown?.refusal) withdraw(shown.refusal);
  shown = null;
}

const windowsToCome = (card) => card.windows_s.filter(([, end]) => end > card.time_s);

function facts(card) {
  const hasPosition = card.alt_deg !== null;
  const windows = windowsToCome(card).map(
    ([start, end]) => `${start < card.time_s + 60 ? "now" : clock(start)} to ${clock(end)}`,
  );
  return {
    Now: hasPosition ? `${degrees(card.alt_deg)} altitude, ${compassPoint(card.az_deg)}` : "no position",
    // Go and Wait take a satellite's first pass, whichever row led here.
    [card.has_passes ? "Next pass" : "In reach"]: windows.slice(0, card.has_passes ? 1 : 3).join(", ") || "not tonight",
    Later: card.has_passes && windows.slice(1, 3).join(", "),
    Flip: card.has_passes
      ? ""
      : card.flips_s
          .filter((time) => time > card.time_s)
          .map(clock)
          .join(", "),
    Moon: hasPosition && !card.is_the_moon && `${degrees(card.moon_distance_deg)} away`,
    J2000: hasPosition && radec(card.ra_icrs_deg, card.dec_icrs_deg),
  };
}

function showButtons(card) {
  const { status, info } = live;
  const isUp = card.alt_deg > 0 && !card.has_passes;
  const isNear = separation([card.az_deg, card.alt_deg], [status.az_deg, status.alt_deg]) < SYNC_WITHIN_DEG;
  byId("wait").hidden = card.is_within_limits || (windowsToCome(card).length === 0 && !card.has_passes);
  byId("centre").hidden = !(info.has_camera && isUp && card.is_within_limits);
  byId("sync").hidden = !(isUp && (isNear || status.position === "lost"));
}

/** By the time that the reply comes, another card may be open. */
async function track(options) {
  const mine = shown;
  const offerToWait = async (refusal) => {
    notify(refusal.message);
    if (shown !== mine) return;
    mine.refusal = refusal.message;
    const canWait = remedyIn(refusal, "wait") && byId("wait").hidden;
    if (canWait && (await ask(refusal.message, "Wait"))) track({ ...options, wait: true });
  };
  const reply = await order("track", { target: mine.name, ...options }, offerToWait);
  if (reply && shown === mine) closeCard();
}

async function sync() {
  const mine = shown;
  const { name, card } = mine;
  const isLost = live.status.position === "lost";
  const send = async (force, onRefusal) => {
    if (!(await order("sync", { target: name, force }, onRefusal))) return;
    notify(`Synced on ${card.target}.`);
    if (shown === mine) closeCard();
  };
  const offerToForce = async (refusal) => {
    if (shown !== mine || !remedyIn(refusal, "force_sync")) notify(refusal.message);
    else if (await ask(refusal.message, "Sync anyway")) send(true);
  };
  const question = `Is ${card.target} in the middle of the field? The mount will take it to be, and its limits move with that.`;
  if (await ask(question, "Yes, sync")) send(isLost, offerToForce);
}

onClick("go", () => track({}));
onClick("wait", () => track({ wait: true }));
onClick("centre", () => track({ centre: true }));
onClick("sync", sync);
onClick("close-card", closeCard);
addEventListener("opened", closeCard);
addEventListener("resize", () => dialog.open && drawAltitudes(shown.card));
