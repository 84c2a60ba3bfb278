// What the analysis found. Nothing here ever changes. A beat's index here is its id.

const DELETED = -1;
const NO_POINT = -(2 ** 31);
const NORMAL = 0;

const found = {
  sample: accumulate(await unpack(data.beats.steps, Int32Array)),
  label: await unpack(data.beats.label, Int8Array),
  confidence: await unpack(data.beats.confidence, Float32Array),
  template: await unpack(data.beats.template, Int16Array),
  likeness: await unpack(data.beats.likeness, Int8Array),
  reviewed: await unpack(data.beats.reviewed, Int8Array),
  points: {},
  members: new Map(), // the ids in each template
};
for (const [name, packed] of Object.entries(data.beats.points)) {
  found.points[name] = await unpack(packed, Int32Array);
}
found.template.forEach((number, id) => {
  if (number && !found.members.has(number)) found.members.set(number, []);
  found.members.get(number)?.push(id);
});

const wasDecided = (start, stop) =>
  data.reviewedSpans.some(([from, to]) => from <= start && stop <= to);

found.episodes = data.rhythms
  .flatMap((rhythm) => {
    const { start, stop } = data.events[rhythm.kind];
    return start.map((_, i) => ({ rhythm, start: start[i], stop: stop[i] }));
  })
  .sort((a, b) => a.start - b.start)
  .map((episode, id) => ({
    ...episode,
    id,
    verdict: wasDecided(episode.start, episode.stop) ? "accepted" : "",
  }));

const reference = data.reference && {
  sample: await unpack(data.reference.sample, Int32Array),
  label: await unpack(data.reference.label, Int8Array), // negative where nobody gave a class
  partner: await unpack(data.reference.partner, Int32Array), // our beat's id, or negative
  extra: await unpack(data.reference.extra, Int8Array), // for each of our ids
};

const labelOf = (name) => data.classes.findIndex((known) => known.name === name);
const spansOf = ({ start, stop }) => start.map((from, i) => [from, stop[i]]);
