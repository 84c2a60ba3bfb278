// The reviewer's edits: a list of steps, and the state that replaying them gives.

// How directly a beat was labelled. A step leaves alone the beats that were labelled more directly.
const [BY_TEMPLATE, BY_EPISODE, BY_HAND] = [1, 2, 3];

// A stretch of noise is edited like an episode.
const NOISE = { name: "Noise", title: "Marked as noise", colour: colours.muted };

const freshState = () => ({
  sample: Array.from(found.sample),
  label: Array.from(found.label),
  labelled: new Array(found.sample.length).fill(0),
  templates: new Map(), // the label that a template was given
  episodes: found.episodes.map((episode) => ({ ...episode })),
});

function checked(value, low, limit) {
  if (Number.isInteger(value) && value >= low && value < limit) return value;
  throw new RangeError("an edit does not fit this recording");
}

function setLabel(state, id, label, how) {
  state.label[checked(id, 0, state.sample.length)] = checked(label, DELETED, data.classes.length);
  state.labelled[id] = how;
}

/** Give the beats of an episode the labels that it implies, and take them from those it left. */
function fitBeats(state, before, { rhythm, start, stop, verdict }) {
  const [always, never] = [rhythm.always, rhythm.never].map(labelOf);
  state.sample.forEach((sample, id) => {
    const label = state.label[id];
    if (label === DELETED) return;
    if (verdict === "rejected" || sample < start || sample >= stop) {
      const left = sample >= before.start && sample < before.stop && before.verdict !== "rejected";
      if (left && label === always) setLabel(state, id, NORMAL, BY_EPISODE);
    } else if (state.labelled[id] <= BY_EPISODE) {
      if (rhythm.beatless) setLabel(state, id, DELETED, BY_EPISODE);
      else if (always >= 0) setLabel(state, id, always, BY_EPISODE);
      else if (label === never) setLabel(state, id, NORMAL, BY_EPISODE);
    }
  });
}

const stretch = (start, stop) => ({
  start: checked(start, 0, stop),
  stop: checked(stop, 1, data.length + 1),
});

const STEPS = {
  label(state, { ids, label }) {
    for (const id of ids) setLabel(state, id, label, BY_HAND);
  },
  template(state, { number, label }) {
    state.templates.set(number, label);
    for (const id of found.members.get(number)) {
      if (state.labelled[id] <= BY_TEMPLATE) setLabel(state, id, label, BY_TEMPLATE);
    }
  },
  add(state, { sample, label }) {
    setLabel(state, state.sample.push(checked(sample, 0, data.length)) - 1, label, BY_HAND);
  },
  move(state, { id, sample }) {
    setLabel(state, id, state.label[id], BY_HAND);
    state.sample[id] = checked(sample, 0, data.length);
  },
  noise(state, { start, stop }) {
    const id = state.episodes.length;
    state.episodes.push({ id, rhythm: NOISE, ...stretch(start, stop), verdict: "accepted" });
  },
  episode(state, { id, start, stop, rejected }) {
    const before = state.episodes[checked(id, 0, state.episodes.length)];
    const verdict = rejected ? "rejected" : "accepted";
    state.episodes[id] = { ...before, ...stretch(start, stop), verdict };
    fitBeats(state, before, state.episodes[id]);
  },
  /** Put the steps of a file in place of all before. */
  open(state, { steps }) {
    Object.assign(state, replay(steps));
  },
};

function replay(steps) {
  const state = freshState();
  for (const step of steps) {
    if (!Object.hasOwn(STEPS, step.type)) throw new RangeError("an edit is of no known kind");
    STEPS[step.type](state, step);
  }
  return state;
}

const edits = {
  steps: [],
  state: freshState(),
  /** Make these the steps. If they do not fit the recording, throw and change nothing. */
  set(steps) {
    Object.assign(this, { state: replay(steps), steps });
  },
};

const standing = () => edits.state.episodes.filter(({ verdict }) => verdict !== "rejected");
const bounds = ({ start, stop }) => [start, stop];
const noiseSpans = () =>
  merged(
    standing()
      .filter(({ rhythm }) => rhythm === NOISE)
      .map(bounds),
  );

/** Whether an episode covers other time than it did in the analysis. */
function isReshaped({ id, start, stop, verdict }) {
  const before = found.episodes[id];
  if (!before) return verdict !== "rejected";
  return verdict === "rejected" || start !== before.start || stop !== before.stop;
}
