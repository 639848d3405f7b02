// The page starts here. Each view wires itself up as it is imported.

import "./shell/header.js";
import "./shell/stop.js";
import "./shell/theme.js";
import "./views/align.js";
import "./views/camera.js";
import "./views/errors.js";
import "./views/model.js";
import "./views/pad.js";
import "./views/passes.js";
import "./views/plan.js";
import "./views/polar.js";
import "./views/search.js";
import "./views/setup.js";
import "./views/sky.js";
import "./views/twilight.js";
import "./views/up.js";
import { connect } from "./shell/live.js";
import { openLastViews } from "./shell/tabs.js";

openLastViews();
connect();
