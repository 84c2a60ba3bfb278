// What a reviewer can change, and what the page does after each change.

const NEAREST_BEAT_S = 0.08 / data.timeScale; // no two beats are closer

const tell = (words) => ($("message").textContent = words);

/** Bring the whole page up to date with the edits. */
function refresh() {
  arrangeBeats();
  listed.clear();
  describeCorrections();
  describeTemplates();
  trend.measure();
  poincare.draw();
  showList();
}

/** Make these the steps, and keep the beat with this id chosen. */
function applySteps(steps, id = beats.id[view.beat]) {
  const { cursor, episode } = view;
  edits.set(steps);
  saving.keep();
  refresh();
  arm(null);
  const row = beats.rowOf[id] ?? -1;
  const kept = edits.state.episodes[episode];
  choose(
    row,
    beats.sample[row] ?? cursor,
    kept && view.event?.episode === episode ? episodeEvent(kept) : null,
  );
  if (kept) view.episode = episode;
  describeEpisode();
  scrollTo(view.start);
}

const edit = (step, id) => applySteps([...edits.steps, step], id);

function undo() {
  const last = edits.steps.at(-1);
  if (!last) return;
  const id = last.type === "move" ? last.id : last.ids?.[0];
  applySteps(edits.steps.slice(0, -1), id);
  if (id !== undefined) showBeat(beats.rowOf[id]);
  tell("The last edit is undone.");
}

function relabel(label) {
  if (view.beat < 0 || isInNoise(view.beat)) return;
  if (!isKept(view.beat) && label !== DELETED && !isFree(beats.sample[view.beat])) return;
  edit({ type: "label", ids: [beats.id[view.beat]], label });
  showBeat(view.beat);
}

function deleteOrRestore() {
  relabel(isKept(view.beat) ? DELETED : (found.label[beats.id[view.beat]] ?? NORMAL));
}

function relabelTemplate(number, label) {
  edit({ type: "template", number, label });
  const name = data.classes[label]?.name ?? "deleted";
  tell(`Template ${number} is ${name}. Beats that you labelled singly keep their labels.`);
}

function relabelPicked(label) {
  const ids = [...opened.picked];
  opened.picked.clear();
  edit({ type: "label", ids, label });
}

/** Whether a beat may be put at `sample`, leaving aside the one in `row`. If not, say why. */
function isFree(sample, row = -1) {
  const reach = NEAREST_BEAT_S * fs;
  let crowded = false;
  for (let at = bisect(beats.sample, sample - reach); beats.sample[at] <= sample + reach; at++) {
    crowded ||= at !== row && isKept(at);
  }
  const hidden = touching([...spansOf(data.events.gap), ...noiseSpans()])(sample);
  if (crowded) tell("There is a beat there already.");
  else if (hidden) tell("No beat can lie where there is no signal, or in marked noise.");
  return !crowded && !hidden;
}

/** The nearest sample that no other beat has, not even a deleted one that may come back. */
function vacant(sample) {
  const step = sample > data.length / 2 ? -1 : 1;
  let at = Math.min(sample, data.length - 1);
  while (beats.sample[bisect(beats.sample, at)] === at) at += step;
  return at;
}

function addBeat(sample) {
  if (!isFree(sample)) return;
  edit({ type: "add", sample: vacant(sample), label: NORMAL }, beats.count);
  tell("The new beat is N until you give it another class.");
}

function moveBeat(sample) {
  if (view.beat < 0 || !isFree(sample, view.beat)) return;
  edit({ type: "move", id: beats.id[view.beat], sample: vacant(sample) });
}

function markNoise(...ends) {
  const [start, stop] = ends.sort((a, b) => a - b);
  if (stop > start) edit({ type: "noise", start, stop });
}

/** Accept the chosen episode, with any other ends in `changes`, or reject it. */
function reviewEpisode(changes = {}) {
  const episode = edits.state.episodes[view.episode];
  if (!episode) return;
  const { id, rhythm, start, stop, rejected = false } = { ...episode, ...changes };
  if (stop <= start) return tell("An episode must end after it starts.");
  const inTheWay = (other) =>
    other.id !== id && other.rhythm !== NOISE && other.start < stop && start < other.stop;
  if (!rejected && rhythm !== NOISE && standing().some(inTheWay))
    return tell("That would overlap another episode. Trim or reject the other one first.");
  const before = edits.state.label;
  edit({ type: "episode", id, start, stop, rejected });
  const changed = edits.state.label.filter((label, beat) => label !== before[beat]);
  const names = new Set(changed.map((label) => data.classes[label]?.name ?? "deleted"));
  if (changed.length) tell(`${plural(changed.length, "beat")} now ${[...names].join(" or ")}.`);
  else if (rejected && rhythm.dismissible)
    tell("Unless you add its beats, this time is unreadable.");
}

// A tool waits for a place on the trace.
const TOOLS = {
  add: { hint: "Click on the QRS of the missed beat.", at: addBeat },
  move: { hint: "Click where the chosen beat belongs.", at: moveBeat },
  start: { hint: "Click where the episode starts.", at: (start) => reviewEpisode({ start }) },
  stop: { hint: "Click where the episode ends.", at: (stop) => reviewEpisode({ stop }) },
  noise: {
    hint: "Drag over the noise, or click at one end of it and then at the other.",
    at(sample) {
      if (view.marking) return markNoise(view.marking[0], sample);
      view.marking = [sample, sample];
      drawTrace();
    },
  },
};
let armed = null;

function arm(name) {
  armed = name === armed ? null : name;
  view.marking = null;
  for (const tool of document.querySelectorAll("[data-tool]")) {
    tool.ariaPressed = String(tool.dataset.tool === armed);
  }
  $("trace").classList.toggle("armed", Boolean(armed));
  tell(armed ? `${TOOLS[armed].hint} Esc cancels.` : "");
  drawTrace();
}

function saveCorrections() {
  download(correctionsFile(), `${data.name}.corrections.json`);
  saving.markSaved();
  describeCorrections();
}

function saveTable() {
  download(correctedTable(), `${data.name}.corrected.beats.csv`);
  const beatsAlone = edits.steps.every(({ type }) => !["episode", "noise", "open"].includes(type));
  if (beatsAlone) saving.markSaved();
  else tell('A table holds only beats. "Save corrections" keeps episodes and noise as well.');
  describeCorrections();
}

async function openCorrections(file) {
  try {
    edit({ type: "open", steps: stepsOf(await file.text()) });
  } catch (error) {
    const damaged = error instanceof SyntaxError || error instanceof TypeError;
    const why = damaged ? "it is not a whole file of corrections" : error.message;
    return tell(`${file.name} was not opened: ${why}.`);
  }
  saving.markSaved();
  describeCorrections();
  tell(`Opened ${file.name}.`);
}
