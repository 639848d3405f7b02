// Polar alignment: a bull's-eye, drawn as seen by someone who faces the pole.

import { byId, onClick, setText, shape } from "../shell/dom.js";
import { duration, smallAngle } from "../shell/format.js";
import { live, onChange } from "../shell/live.js";
import { order } from "../shell/notices.js";
import { ask } from "../shell/question.js";
import { messageOf } from "../shell/remedies.js";

const RINGS = [
  ["1′", 1],
  ["10′", 10],
  ["1°", 60],
];
const GOOD_ARCMIN = 1;
const RIM = 100;

/** Nearly logarithmic, so that a degree and an arcminute both show. */
const radiusOf = (arcmin) => Math.min(RIM, (92 * Math.log1p(arcmin * 3)) / Math.log1p(180));

function bullseye(up, right, errorArcmin) {
  // The rings are named on the side away from the dot.
  const [side, anchor] = right < 0 ? [-1, "end"] : [1, "start"];
  const rings = RINGS.flatMap(([name, arcmin]) => [
    shape("circle", { class: "ring", r: radiusOf(arcmin) }),
    shape("text", { class: anchor, x: side * (radiusOf(arcmin) * 0.74 + 2), y: -radiusOf(arcmin) * 0.74 }, name),
  ]);
  const cross = shape("path", { class: "ring", d: `M${-RIM},0H${RIM}M0,${-RIM}V${RIM}` });
  if (errorArcmin === undefined) return [cross, ...rings];
  // The axis is on the side opposite to where it must go.
  const scale = radiusOf(errorArcmin) / (Math.hypot(up, right) || 1);
  const [x, y] = [-right * scale, up * scale];
  const dot = shape("circle", { class: errorArcmin < GOOD_ARCMIN ? "axis good" : "axis", cx: x, cy: y, r: 9 });
  return [cross, ...rings, shape("path", { class: "line bold", d: `M${x},${y}L0,0` }), dot];
}

function progressInWords(run) {
  if (!run)
    return "The telescope turns through an arc to find its axis. Then turn the screws to bring the dot to the middle.";
  if (run.message && run.outcome !== "superseded") return messageOf(run);
  if (!run.advice)
    return run.outcome === "running" ? `Finding the axis: frame ${run.done + 1} of ${run.total}.` : "It was stopped.";
  const error = `${smallAngle(run.advice.error_arcmin * 60)} from the pole`;
  if (run.outcome !== "running") return `It was last ${error}.`;
  return `${error}, ${duration(run.advice.age_s)} ago. Press STOP when you are done.`;
}

function show() {
  const run = live.info && live.routine?.kind === "polar" ? live.routine : null;
  const advice = run?.advice;
  const up = advice?.raise_arcmin;
  const right = advice && advice.east_arcmin * (live.info.site.latitude_deg >= 0 ? 1 : -1);
  const rightOnTheSky = advice && right * Math.cos((live.info.site.latitude_deg * Math.PI) / 180);
  byId("bullseye").replaceChildren(...bullseye(up, rightOnTheSky, advice?.error_arcmin));
  setText("tilt", advice && `${up > 0 ? "↑" : "↓"}${Math.abs(up).toFixed(1)}′`);
  setText("tilt-words", advice && (up > 0 ? "Raise" : "Lower"));
  setText("turn", advice && `${right > 0 ? "→" : "←"}${Math.abs(right).toFixed(1)}′`);
  setText("turn-words", advice && `Turn ${right > 0 ? "right" : "left"} (${advice.east_arcmin > 0 ? "east" : "west"})`);
  setText("polar-words", progressInWords(run));
  byId("run-polar").disabled = run?.outcome === "running";
}

onChange("info", (info) => {
  byId("polar-choice").hidden = info.mount?.type === "altaz";
  show();
});
onChange("routine", show);
onClick("run-polar", async () => {
  if (await ask("The telescope will slew, and turn through up to 90°. Is it clear to move?", "Start")) order("polar");
});
