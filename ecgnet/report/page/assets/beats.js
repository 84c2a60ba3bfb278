// The beat table, the reviewer's corrections to it, and the reference that it is compared with.

const DELETED = -1;
const NO_POINT = -(2 ** 31);

const beats = {
  sample: accumulate(await unpack(data.beats.steps, Int32Array)),
  found: await unpack(data.beats.label, Int8Array),
  label: await unpack(data.beats.label, Int8Array), // as corrected, or DELETED
  confidence: await unpack(data.beats.confidence, Float32Array),
  points: {},
};
for (const [name, packed] of Object.entries(data.beats.points)) {
  beats.points[name] = await unpack(packed, Int32Array);
}
const beatCount = beats.sample.length;

const reference = data.reference && {
  sample: await unpack(data.reference.sample, Int32Array),
  label: await unpack(data.reference.label, Int8Array), // negative where nobody gave a class
  partner: await unpack(data.reference.partner, Int32Array), // our row, or negative
  extra: await unpack(data.reference.extra, Int8Array), // for each of our rows
};

const isKept = (row) => beats.label[row] !== DELETED;
const isCorrected = (row) => beats.label[row] !== beats.found[row];
const isDoubtful = (row) => !isCorrected(row) && beats.confidence[row] < data.doubtful;

function point(name, row) {
  const offset = beats.points[name][row];
  return offset === NO_POINT ? NaN : beats.sample[row] + offset;
}

function nearestBeat(sample) {
  const after = Math.min(bisect(beats.sample, sample), beatCount - 1);
  const before = Math.max(after - 1, 0);
  return sample - beats.sample[before] < beats.sample[after] - sample ? before : after;
}

/** Each beat's RR interval in ms, as core/measurements has it, passing over deleted beats. */
function measureRr() {
  const hidden = [data.events.gap, data.events.unreadable];
  const rr = new Float64Array(beatCount).fill(NaN);
  let before = NaN;
  for (let row = 0; row < beatCount; row++) {
    if (!isKept(row)) continue;
    const now = beats.sample[row];
    const bridges = hidden.some(({ start, stop }) => start[bisect(stop, before + 1)] <= now);
    if (now > before && !bridges) rr[row] = ((now - before) * 1000) / fs;
    before = now;
  }
  return rr;
}
beats.rr = measureRr();

function intervals(row) {
  const between = (first, last) => ((point(last, row) - point(first, row)) * 1000) / fs;
  const rr = beats.rr[row];
  const qt = between("qrs_on", "t_off");
  return {
    rr_ms: rr,
    pr_ms: between("p_on", "qrs_on"),
    qrs_ms: between("qrs_on", "qrs_off"),
    qt_ms: qt,
    qtc_fridericia_ms: qt / Math.cbrt(rr / 1000),
    qtc_bazett_ms: qt / Math.sqrt(rr / 1000),
  };
}

/** How the table differs from the reference's beat `index`, or "" if it does not. */
function dispute(index) {
  const row = reference.partner[index];
  const label = reference.label[index];
  if (row < 0 || !isKept(row)) return "missed";
  if (label < 0 || label === beats.label[row]) return "";
  return `${data.classes[beats.label[row]].name}, reference ${data.classes[label].name}`;
}

const corrections = {
  history: [],
  saved: beats.label.slice(),
  set(row, label) {
    if (label === beats.label[row]) return;
    this.history.push([row, beats.label[row]]);
    beats.label[row] = label;
    beats.rr = measureRr();
  },
  /** Take back the last correction, and return its row. */
  undo() {
    const [row, label] = this.history.pop();
    beats.label[row] = label;
    beats.rr = measureRr();
    return row;
  },
  unsaved() {
    return beats.label.some((label, row) => label !== this.saved[row]);
  },
};

/** A number as io/writers/beat_csv.py writes it: rounded half to even, and with a point. */
function decimal(value, places) {
  if (Number.isNaN(value)) return "";
  const scaled = value * 10 ** places;
  const rounded =
    (scaled % 1 === 0.5 ? 2 * Math.round(scaled / 2) : Math.round(scaled)) / 10 ** places;
  return Number.isInteger(rounded) ? rounded.toFixed(1) : String(rounded);
}

/** The corrected table as CSV. A relabelled beat has no confidence: that was the model's. */
function correctedTable() {
  const lines = [data.columns.join(",")];
  const labels = data.classes.map(({ cell }) =>
    /[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell,
  );
  for (let row = 0; row < beatCount; row++) {
    if (!isKept(row)) continue;
    const cells = {
      sample: beats.sample[row],
      time_s: decimal(beats.sample[row] / fs, 6),
      label: labels[beats.label[row]],
      confidence: isCorrected(row) ? "" : decimal(beats.confidence[row], 4),
    };
    for (const name in beats.points)
      cells[name] = Number.isNaN(point(name, row)) ? "" : point(name, row);
    for (const [name, value] of Object.entries(intervals(row))) cells[name] = decimal(value, 4);
    lines.push(data.columns.map((name) => cells[name]).join(","));
  }
  return new Blob([lines.join("\n"), "\n"], { type: "text/csv" });
}
