// The trace: which stretch of the ECG is on show, and how.

const SPEEDS = [3.125, 6.25, 12.5, 25, 50, 100, 200]; // mm/s
const USUAL_SPEED = SPEEDS.findLast((speed) => speed <= 25 * data.timeScale);
const GAINS = [1.25, 2.5, 5, 10, 20, 40]; // mm/mV
const TALLEST_MM = 42; // the gain starts lower for a lead that would be taller

const view = {
  start: 0,
  speed: USUAL_SPEED,
  gain: 10,
  leads: signal.scales.map((_, lead) => lead).slice(0, 3),
  boxes: true,
  beat: -1, // the chosen row
  cursor: -1, // the sample from which "next" looks
  event: null,
  episode: -1, // the chosen episode's id
  marking: null, // the two ends of a stretch that is being marked
  reference: true,
};

const pixelsPerMm = () => clamp($("trace").clientWidth / 250, 3.6, 5.6);
const viewLength = () => ($("trace").clientWidth / pixelsPerMm() / view.speed) * fs;

/** The standard gain, unless the tallest lead would then be tiny or overflow its lane. */
function fittingGain() {
  const size = Math.max(0, ...view.leads.map((lead) => reach(lead).high - reach(lead).low));
  if (size && size < 0.6) return 20;
  return GAINS.findLast((gain) => gain <= 10 && gain * size <= TALLEST_MM) ?? GAINS[0];
}

let latestDrawing = 0;

async function drawTrace() {
  const drawing = ++latestDrawing;
  $("trace").ariaBusy = "true";
  const piece = await readSignal(view.start, view.start + viewLength());
  if (drawing !== latestDrawing) return;
  const paper = drawPaper($("trace"), piece, view, $("trace").clientWidth, pixelsPerMm());
  if (view.marking) {
    const [left, right] = view.marking.map(paper.x).sort((a, b) => a - b);
    paper.pen.fill(
      left,
      paper.top,
      Math.max(right - left, 2),
      paper.bottom - paper.top,
      "#0b5a8f40",
    );
  }
  $("trace").ariaBusy = "false";
}
