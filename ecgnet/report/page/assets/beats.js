// The beat table as edited, in time order, and how it differs from the reference.

const beats = {};

/** Put the edited beats in rows. A deleted beat keeps its row, and so does one in noise. */
function arrangeBeats() {
  const { sample, label } = edits.state;
  const inNoise = touching(noiseSpans());
  beats.id = Int32Array.from(sample.keys());
  if (sample.some((at, id) => at < sample[id - 1])) beats.id.sort((a, b) => sample[a] - sample[b]);
  beats.count = sample.length;
  beats.sample = beats.id.map((id) => sample[id]);
  beats.label = beats.id.map((id) => (inNoise(sample[id]) ? DELETED : label[id]));
  beats.rowOf = new Int32Array(beats.count);
  beats.id.forEach((id, row) => (beats.rowOf[id] = row));
  beats.rr = measureRr();
}

const isKept = (row) => beats.label[row] !== DELETED;
const isInNoise = (row) => !isKept(row) && edits.state.label[beats.id[row]] !== DELETED;
const isAdded = (row) => beats.id[row] >= found.sample.length;
const isMoved = (row) => !isAdded(row) && beats.sample[row] !== found.sample[beats.id[row]];
const isRelabelled = (row) => !isInNoise(row) && beats.label[row] !== found.label[beats.id[row]];
const isCorrected = (row) => (isAdded(row) ? isKept(row) : isRelabelled(row) || isMoved(row));
const isReviewed = (row) =>
  Boolean(edits.state.labelled[beats.id[row]] || found.reviewed[beats.id[row]]);
const confidence = (row) => (isReviewed(row) ? NaN : found.confidence[beats.id[row]]);
const isDoubtful = (row) => isKept(row) && confidence(row) < data.doubtful;

const className = (row) =>
  data.classes[beats.label[row]]?.name ?? (isInNoise(row) ? "In noise" : "Deleted");

/** Where a beat's label comes from, in a few words. */
function provenance(row) {
  if (isAdded(row)) return "added";
  if (isRelabelled(row)) return `was ${data.classes[found.label[beats.id[row]]].name}`;
  if (isMoved(row)) return "moved";
  if (isReviewed(row)) return "reviewed";
  return Number.isNaN(confidence(row)) ? "model" : `confidence ${confidence(row).toFixed(2)}`;
}

/** A wave's point, or NaN. A beat that was added, or moved out of its QRS, has none. */
function point(name, row) {
  const id = beats.id[row];
  const at = (key) => {
    const offset = found.points[key][id] ?? NO_POINT;
    return offset === NO_POINT ? NaN : found.sample[id] + offset;
  };
  const sample = beats.sample[row];
  return isMoved(row) && !(sample >= at("qrs_on") && sample <= at("qrs_off")) ? NaN : at(name);
}

function nearestBeat(sample) {
  const after = Math.min(bisect(beats.sample, sample), beats.count - 1);
  const before = Math.max(after - 1, 0);
  return sample - beats.sample[before] < beats.sample[after] - sample ? before : after;
}

/** Each beat's RR interval in ms, as core/measurements has it, passing over deleted beats. */
function measureRr() {
  const broken = touching([...data.breaks, ...noiseSpans()]);
  const rr = new Float64Array(beats.count).fill(NaN);
  let before = NaN;
  for (let row = 0; row < beats.count; row++) {
    if (!isKept(row)) continue;
    const now = beats.sample[row];
    if (now > before && !broken(before, now)) rr[row] = ((now - before) * 1000) / fs;
    before = now;
  }
  return rr;
}

function intervals(row) {
  const between = (first, last) => ((point(last, row) - point(first, row)) * 1000) / fs;
  const rr = beats.rr[row];
  const qt = between("qrs_on", "t_off");
  const rrSeconds = data.human ? rr / 1000 : NaN;
  return {
    rr_ms: rr,
    pr_ms: between("p_on", "qrs_on"),
    qrs_ms: between("qrs_on", "qrs_off"),
    qt_ms: qt,
    qtc_fridericia_ms: qt / Math.cbrt(rrSeconds),
    qtc_bazett_ms: qt / Math.sqrt(rrSeconds),
  };
}

/** The row of our beat that goes with the reference's beat `index`, or -1. */
function partnerRow(index) {
  if (reference.partner[index] >= 0) return beats.rowOf[reference.partner[index]];
  const row = nearestBeat(reference.sample[index]);
  const near = Math.abs(beats.sample[row] - reference.sample[index]) <= 0.15 * fs;
  return near && (isAdded(row) || isMoved(row)) ? row : -1;
}

/** How the table differs from the reference's beat `index`, or "" if it does not. */
function dispute(index) {
  const row = partnerRow(index);
  const label = reference.label[index];
  if (row < 0 || !isKept(row)) return "missed";
  if (label < 0 || label === beats.label[row]) return "";
  return `${className(row)}, reference ${data.classes[label].name}`;
}

const isExtra = (row) => reference.extra[beats.id[row]] && isKept(row) && !isMoved(row);
