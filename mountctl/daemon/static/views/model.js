// Building a pointing model with the camera.

import { read } from "../shell/api.js";
import { byId, chosen, onClick, setText } from "../shell/dom.js";
import { smallAngle } from "../shell/format.js";
import { live, onChange } from "../shell/live.js";
import { order } from "../shell/notices.js";
import { ask } from "../shell/question.js";
import { reasonOf } from "../shell/remedies.js";
import { whileShown } from "../shell/tabs.js";

export function modelInWords(model) {
  if (!model) return "There is no pointing model.";
  const points = `${model.points} ${model.points === 1 ? "point" : "points"}`;
  return `The model fits its ${points} to ${smallAngle(model.rms_arcsec)} RMS. ${model.advice ?? ""}`;
}

function runInWords(run) {
  if (!run) return "The telescope visits points all over the sky, and the camera measures how far off each one is.";
  const skipped = run.points.filter((point) => point.state === "passed over").length;
  const count = `${run.done} of ${run.total} points measured${skipped ? `, ${skipped} passed over` : ""}.`;
  const endings = {
    running: "The chart shows them.",
    done: "On the chart, a larger ring is a larger miss.",
    superseded: "It was stopped. Build again to go on from there.",
    failed: run.failure && reasonOf(run.failure),
  };
  return `${count} ${endings[run.outcome]}`;
}

function showRun() {
  const run = live.routine?.kind === "model" ? live.routine : null;
  byId("model-progress").value = run ? run.done / run.total : 0;
  byId("run-model").disabled = run?.outcome === "running";
  setText("model-run-words", runInWords(run));
}

whileShown("model", 2000, async () => {
  const summary = await read("align");
  if (summary) setText("model-words", modelInWords(summary.model));
});
onChange("routine", showRun);
onClick("run-model", async () => {
  const question = "The telescope will slew all over the sky, within its limits. Is it clear to move?";
  if (await ask(question, "Start")) order("align/auto", { points: Number(chosen("points")) });
});
showRun();
