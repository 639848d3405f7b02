// Parking, homing, and putting the mount right. Whatever moves it or changes it asks first.

import { onClick, setText } from "../shell/dom.js";
import { sentence } from "../shell/format.js";
import { live, onChange } from "../shell/live.js";
import { notify, order } from "../shell/notices.js";
import { ask } from "../shell/question.js";
import { inPageTerms, remedyIn } from "../shell/remedies.js";

const GEOMETRIES = { german: "German", fork: "fork", altaz: "alt-az" };
const IS_ALIGNED_AGAIN = "Has it since been aligned from its handset, or switched on in its home position?";

async function park() {
  if (live.status?.state === "parked") order("unpark");
  else if (await ask("Slew to the park position, and stop tracking?", "Yes, park")) order("park");
}

async function examine(fix) {
  const report = await order("doctor", { fix });
  if (!report) return;
  const warnings = report.warnings.map((warning, i) => inPageTerms(warning, report.warning_remedies[i]));
  setText("report", [inPageTerms(report.trust_message, report.trust_remedies), ...warnings].join(" "));
}

/** Where the mount's reading fits several poses, the user says which. */
function posesToChooseFrom() {
  if (live.info.mount?.type === "german") {
    return { "Tube east of pier": { pier_side: "east" }, "Tube west of pier": { pier_side: "west" } };
  }
  const angles = remedyIn(live.status, "restore_first_axis")?.arguments.angles_deg ?? [];
  const choices = angles.map((angle) => [`Axis at ${angle}°`, { first_axis_deg: angle }]);
  return Object.fromEntries(choices.length ? choices : [["It is right", {}]]);
}

/** What to look at, and the pose that each answer stands for. */
function whatToAsk({ question, position }) {
  if (question || position === "lost") {
    const text = `Look at the telescope. ${question ?? IS_ALIGNED_AGAIN} The limits rely on your answer.`;
    return { text, poses: { "Yes, restore": {} } };
  }
  const text = "Look at the telescope. Only go on if the mount itself knows where it points: the limits rely on it.";
  return { text, poses: posesToChooseFrom() };
}

async function restore() {
  const asked = live.status;
  const { text, poses } = whatToAsk(asked);
  notify(null); // on a small screen it would lie over the question
  const answer = await ask(text, ...Object.keys(poses));
  if (!answer) return;
  // A yes to one question is no answer to another.
  if (live.status.question !== asked.question) restore();
  else order("restore", poses[answer]);
}

onClick("park", park);
onClick("check", () => examine(false));
onClick("restore", restore);
onClick("restore-lost", restore);
onClick("home", async () => {
  if (await ask("Slew to the home position?", "Yes, go home")) order("home");
});
onClick("fix", async () => {
  if (await ask("Give the mount this computer’s time, and the config’s site?", "Set them")) examine(true);
});
onClick("set-park", async () => {
  const isSure = await ask("Park here from now on, just as the telescope stands?", "Set it");
  if (isSure && (await order("set-park"))) notify("This is now the park position.");
});
onChange("status", (status, before) => {
  if (status.order !== before?.order) setText("report", "");
  setText("park", status.state === "parked" ? "Unpark" : "Park");
  setText("by", status.ordered_by ? `Last order: ${status.ordered_by}` : "No order yet");
});
onChange("info", ({ mount, site, simulated }) => {
  const product = mount ? `${simulated ? "simulated " : ""}${mount.product}, ${GEOMETRIES[mount.type]}` : "no mount";
  setText("site", `${sentence(product)}, at ${site.name}`);
});
