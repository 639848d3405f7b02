// What is always in view: the target, the state, the next event, the readings, and any warning.

import { byId, setText } from "./dom.js";
import { degrees, duration, radec, sentence, smallAngle } from "./format.js";
import { live, onChange } from "./live.js";
import { notify } from "./notices.js";
import { messageOf, reasonOf } from "./remedies.js";

const ROUTINES = { plan: "Plan", model: "Model run", polar: "Polar alignment" };

function nextEvent(status) {
  if (status.slew_progress !== null) return `${Math.round(status.slew_progress * 100)}%`;
  if (!status.next_event) return "";
  const when = `in ${duration(status.next_event_s)}`;
  // The time comes before the limit, which a narrow screen may cut short.
  if (status.next_event_limit) return `· ${status.next_event_kind} ${when}, at ${status.next_event_limit}`;
  return `· ${status.next_event} ${when}`;
}

function errors(status) {
  const parts = [];
  if (status.sky_error_arcsec !== null) parts.push(`${smallAngle(status.sky_error_arcsec)} on the sky`);
  const isFollowing = status.error_arcsec !== null && status.state !== "waiting";
  if (isFollowing) parts.push(`${smallAngle(status.error_arcsec)} by the mount`);
  return parts.join(", ") || "–";
}

function showStatus(status, before) {
  const routine = status.routine && ROUTINES[live.routine?.kind];
  const side = status.pier_side ? `, pier ${status.pier_side}` : "";
  const hasPosition = status.ra_deg !== null && status.position !== "lost";
  setText("target", status.target ?? (routine || "No target"));
  setText("state", status.state);
  setText("next", nextEvent(status));
  setText("radec", hasPosition ? radec(status.ra_deg, status.dec_deg) : "not known");
  setText(
    "altaz",
    hasPosition
      ? `${degrees(status.alt_deg, 1)} ${degrees(status.az_deg > 359.95 ? 0 : status.az_deg, 1)}${side}`
      : "not known",
  );
  setText("errors", errors(status));
  if (status.message !== before?.message) notify(status.connected ? messageOf(status) : null);
  showLoss();
}

function showLoss() {
  let warning = null;
  if (live.isLost) warning = "CONNECTION LOST. The mount may still be moving, and STOP here may not reach it.";
  else if (!live.status.connected) warning = `MOUNT NOT CONNECTED. ${messageOf(live.status)}`;
  setText("lost", warning);
  byId("lost").hidden = !warning;
  byId("position-lost").hidden = Boolean(warning) || live.status.position !== "lost";
  // Without a link, the state is only what was last ordered. "Stopped" would be a claim that nothing bears out.
  if (warning) {
    setText("state", "unknown");
    setText("next", "");
  }
}

function showRoutinesEnd(routine, before) {
  const hasJustEnded = routine && routine.outcome !== "running" && before?.outcome === "running";
  if (hasJustEnded && routine.outcome === "failed") notify(sentence(reasonOf(routine.failure)));
}

onChange("status", showStatus);
onChange("isLost", () => (live.isLost ? showLoss() : showStatus(live.status, live.status)));
onChange("routine", showRoutinesEnd);
onChange("info", (info) => {
  byId("simulated").hidden = !info.simulated;
  document.body.classList.toggle("no-camera", !info.has_camera);
});
