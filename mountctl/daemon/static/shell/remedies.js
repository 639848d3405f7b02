// The page's words for each remedy in mountctl/remedies.py. A message comes in the command line's terms, and says
// where its remedies are.

const under = (button) => `“${button}” under Set-up`;
const press = (button) => `press ${under(button)}`;
const run = (command) => `run mountctl ${command} on the telescope’s computer`;

const WORDINGS = {
  wait: () => "press Wait to start then",
  centre: () => "go to a target, and press “Centre”",
  park: () => press("Park"),
  unpark: () => press("Unpark"),
  set_park: () => press("Set park position"),
  see_status: () => `${press("Restore position")} to settle that`,
  restore: () => press("Restore position"),
  restore_pier_side: () => press("Restore position"),
  restore_first_axis: () => press("Restore position"),
  try_second_axis: () => "give the home command in a terminal on the telescope’s computer",
  force_sync: () => "press “Sync anyway”",
  sync_on: ({ target }) => `search for ${target}, and press Sync.`,
  doctor: () => press("Check mount"),
  set_site_and_time: () => press("Set clock and site"),
  set_time: () => press("Set clock and site"),
  report_fault: () => "report it",
  gather_points: () => `gather some with ${under("Next star")}`,
  list_points: () => `${under("Pointing model, by eye")} lists them`,
  clear_model: () => press("Clear model"),
  begin_model_anew: () => `begin anew with ${under("Clear model")}`,
  update: () => run("update"),
  download: ({ source }) => run(`update ${source}`),
  see_downloads: () => run("update"),
  add_source: () => "name a file under “sources” in the config",
  add_moon_table: () => "name a Horizons table of the moon under “sources” in the config",
};

/** A remedy that is not known here keeps the words that it came with. */
export function inPageTerms(message, remedies = []) {
  const characters = [...(message ?? "")];
  let text = "";
  let done = 0;
  for (const remedy of remedies.filter(({ name }) => Object.hasOwn(WORDINGS, name))) {
    const [start, end] = remedy.span;
    const words = WORDINGS[remedy.name](remedy.arguments);
    text += characters.slice(done, start).join("");
    text += /(^|\. |\n)$/.test(text) ? words[0].toUpperCase() + words.slice(1) : words;
    done = end;
  }
  return text + characters.slice(done).join("");
}

/** Of a status, or of a polar alignment. */
export const messageOf = ({ message, remedies }) => inPageTerms(message, remedies);

/** Of a refusal, or of a routine's failure. */
export const reasonOf = ({ error, remedies }) => inPageTerms(error, remedies);

/** The last that has this name, in a status or a refusal. */
export const remedyIn = ({ remedies }, name) => remedies?.findLast((remedy) => remedy.name === name);
