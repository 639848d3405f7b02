// Gathering points for the pointing model: slew to a star, centre it with the pad, add it.

import { byId, call, order } from "./common.js";

const offered = [];

function show({ points, model }) {
  const quality = model ? `${Object.keys(model.terms).length} terms, ${model.rms_arcsec.toFixed(1)}″ RMS. ${model.advice ?? ""}` : "no model.";
  byId("model").textContent = `${points.length} ${points.length === 1 ? "point" : "points"}; ${quality}`;
  byId("points").replaceChildren(
    ...points.map((point, index) => {
      const button = document.createElement("button");
      button.textContent = `Remove ${index + 1}: ${point.target}`;
      button.addEventListener("click", () => confirm(`${button.textContent}?`) && change("align/remove", { number: index + 1 }));
      return button;
    }),
  );
}

async function change(route, body) {
  const summary = await order(route, body);
  if (summary) show(summary);
}

byId("align").addEventListener("toggle", () => call("align").then(show, () => {}));
byId("add-point").addEventListener("click", () => change("align/add"));
byId("next-star").addEventListener("click", async () => {
  const star = await order("align/next", { skip: offered.slice(-100) });
  if (star) offered.push(star.target);
});
