// The night's plan: giving one, and how far it has got.

import { byId, setText, showRows } from "../shell/dom.js";
import { clock, duration } from "../shell/format.js";
import { live, onChange } from "../shell/live.js";
import { order } from "../shell/notices.js";
import { inPageTerms } from "../shell/remedies.js";
import { openCard } from "./card.js";

const ENDINGS = { done: "finished", superseded: "ended by another order", failed: "not done in full" };

function row(slot) {
  const at = (time) => clock(Date.parse(time) / 1000);
  const times = [
    slot.start && `from ${at(slot.start)}`,
    slot.end && `until ${at(slot.end)}`,
    slot.duration_s && `for ${duration(slot.duration_s)}`,
  ];
  const isDropped = slot.state === "to come" && live.routine.outcome !== "running";
  return {
    title: slot.target,
    detail: slot.problem ? inPageTerms(slot.problem, slot.remedies) : times.filter(Boolean).join(" "),
    figure: isDropped ? "not done" : slot.state,
    isCurrent: slot.state === "running",
    action: () => !slot.is_park && openCard(slot.target),
  };
}

function show() {
  const plan = live.info && live.routine?.kind === "plan" ? live.routine : null;
  const place = plan?.slots.findIndex((slot) => slot.state === "running");
  const progress =
    place >= 0 ? `${place + 1} of ${plan.slots.length}: ${plan.slots[place].target}` : ENDINGS[plan?.outcome];
  setText("plan-progress", progress ?? "none running");
  showRows("slots", plan?.slots.map(row) ?? []);
}

onChange("info", show);
onChange("routine", show);
byId("plan-form").addEventListener("submit", (event) => {
  event.preventDefault();
  order("plan", { plan: byId("plan-text").value, centre: byId("plan-centre").checked });
});
