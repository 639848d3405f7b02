// The daemon's messages name commands and flags. Here they name the page's own buttons instead.

const under = (button) => `“${button}” under Set-up`;

const BUTTONS = {
  unpark: under("Unpark"),
  park: under("Park"),
  "set-park": under("Set park position"),
  restore: under("Restore position"),
  status: under("Check mount"),
  doctor: under("Check mount"),
  "doctor --fix": under("Set clock and site"),
  "model clear": under("Clear model"),
  "model points": under("Pointing model"),
  align: under("Next star"),
};

const PHRASES = [
  [/add --wait to start then/, "press Wait to start then"],
  [/sync with --force/, "press “Sync anyway”"],
  [/`mountctl restore --pier-side east` \(or west\)/, "`mountctl restore`"],
  [/`mountctl restore --first-axis \S+`, or with the other angle/, "`mountctl restore`"],
  [/mountctl sync "(.*)" --force/, "search for $1, and press Sync."],
  [/, with the file from --trace/, ""],
  [/, or add (a Horizons table of the moon with )?--source FILE/, ""],
  [/track a target with --centre/, "go to a target, and press “Centre”"],
  [/see `mountctl update --help`/i, "run `mountctl update`"],
];

export function inPageTerms(message) {
  const plainer = PHRASES.reduce((text, [phrase, instead]) => text.replace(phrase, instead), message);
  return plainer.replace(/([Rr]un )?`mountctl ([^`]+)`/g, (whole, run, command) => {
    if (!(command in BUTTONS)) return `${whole.replaceAll("`", "")} on the telescope’s computer`;
    const press = { "Run ": "Press ", "run ": "press " }[run] ?? "";
    return press + BUTTONS[command];
  });
}
