// The kinds of event. Each has a title, and lists its events as { start, stop, title, detail }.

function measuredEvents({ title, start, stop, beats: counts, bpm }, kind) {
  return start.map((_, i) => {
    const length = lengthInWords(stop[i] - start[i]);
    let detail = bpm[i] && kind !== "pause" ? `${length}, ${bpm[i]} bpm` : length;
    if (/_(run|couplet)$/.test(kind)) detail = `${counts[i]} beats, ${bpm[i]} bpm`;
    if (start[i] === stop[i]) detail = "";
    return { start: start[i], stop: stop[i], title, detail, measured: true };
  });
}

function episodeEvent(episode) {
  const { id, rhythm, start, stop, verdict } = episode;
  const { start: starts, bpm } = data.events[rhythm.kind] ?? {};
  const rate = !isReshaped(episode) && bpm?.[bisect(starts, start)];
  const detail = [lengthInWords(stop - start), rate && `${rate} bpm`, rhythm !== NOISE && verdict];
  const event = { start, stop, title: rhythm.title, detail: detail.filter(Boolean).join(", ") };
  return { ...event, episode: id, rejected: verdict === "rejected", measured: !verdict };
}

const byTime = (a, b) => a.start - b.start;
const episodeEvents = (chosen) =>
  edits.state.episodes.filter(chosen).map(episodeEvent).sort(byTime);
const instant = (sample, title, detail) => ({ start: sample, stop: sample, title, detail });

function beatEvents(chosen) {
  const events = [];
  for (let row = 0; row < beats.count; row++) {
    if (chosen(row)) events.push(instant(beats.sample[row], className(row), provenance(row)));
  }
  return events;
}

function corrections() {
  const changed = (episode) =>
    isReshaped(episode) || episode.verdict !== (found.episodes[episode.id] ?? episode).verdict;
  return [...beatEvents(isCorrected), ...episodeEvents(changed)].sort(byTime);
}

function disagreements() {
  const events = [];
  reference.sample.forEach((sample, index) => {
    const how = dispute(index);
    const name = data.classes[reference.label[index]]?.name ?? "beat";
    if (how === "missed") events.push(instant(sample, "Missed", `reference ${name}`));
    else if (how) events.push(instant(beats.sample[partnerRow(index)], "Class differs", how));
  });
  beats.sample.forEach((sample, row) => {
    if (isExtra(row)) events.push(instant(sample, "Extra", "not in reference"));
  });
  return events.sort(byTime);
}

const kinds = new Map();
kinds.set("all", {
  title: "All events",
  list: () =>
    Object.keys(data.events)
      .filter((kind) => kind !== "typical")
      .flatMap(eventsOf)
      .sort(byTime),
});
kinds.set("episodes", {
  title: "Rhythm episodes",
  list: () => episodeEvents(({ rhythm }) => rhythm !== NOISE),
});
for (const [kind, rows] of Object.entries(data.events)) {
  if (!rows.start.length) continue;
  const list = data.rhythms.some((rhythm) => rhythm.kind === kind)
    ? () => episodeEvents(({ rhythm }) => rhythm.kind === kind)
    : () => measuredEvents(rows, kind);
  kinds.set(kind, { title: rows.title, list });
}
data.classes.forEach(({ name }, label) => {
  const list = () => beatEvents((row) => beats.label[row] === label);
  kinds.set(name, { title: `${name} beats`, list });
});
kinds.set("ectopic", {
  title: "Ectopic beats",
  list: () => beatEvents((row) => isKept(row) && !["N", "Q"].includes(className(row))),
});
kinds.set("doubtful", { title: "Doubtful beats", list: () => beatEvents(isDoubtful) });
if (reference) kinds.set("disagreement", { title: "Disagreements", list: disagreements });
kinds.set("corrected", { title: "Corrections", list: corrections });

const listed = new Map(); // emptied by every correction

function eventsOf(kind) {
  if (!listed.has(kind)) listed.set(kind, kinds.get(kind)?.list() ?? []);
  return listed.get(kind);
}
