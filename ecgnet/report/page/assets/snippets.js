// Single beats drawn small, alone or laid over one another.

const [SNIPPET_BEFORE_S, SNIPPET_AFTER_S] = [0.45 / data.timeScale, 0.5 / data.timeScale];
const SNIPPET_HEADROOM = 1.1; // times a lead's usual size

/** A beat's trace in each of `leads`, in mV from its median. */
async function readSnippet(sample, leads) {
  const [start, stop] = [sample - SNIPPET_BEFORE_S * fs, sample + SNIPPET_AFTER_S * fs];
  const piece = await readSignal(start, stop);
  const first = piece.index(start);
  return leads.map((lead) => {
    const values = piece.leads[lead].slice(first, piece.index(stop));
    const sorted = values.filter(Number.isFinite).sort();
    const level = sorted[sorted.length >> 1];
    return {
      values: values.map((value) => (value - level) * millivoltsPerUnit(lead)),
      seconds: (index) => (piece.sample(first + index) - start) / fs,
    };
  });
}

/** Lay the beats at `samples` over one another, in the first two leads on show. */
async function drawSnippets(canvas, samples, colour, height) {
  const leads = view.leads.slice(0, 2);
  const snippets = await Promise.all(samples.map((sample) => readSnippet(sample, leads)));
  const pen = penFor(canvas, height);
  const x = (seconds) => (seconds / (SNIPPET_BEFORE_S + SNIPPET_AFTER_S)) * pen.width;
  pen.line(x(SNIPPET_BEFORE_S), 0, x(SNIPPET_BEFORE_S), height, GUIDE);
  if (!samples.length) pen.text("No signal is held", pen.width / 2, height / 2);
  pen.context.globalAlpha = Math.max(1 / Math.sqrt(samples.length), 0.3);
  const lane = height / leads.length;
  leads.forEach((lead, row) => {
    const traces = snippets.map((snippet) => snippet[row]);
    const middle = (extreme) => {
      const found = traces.map(({ values }) => extreme(0, ...values.filter(Number.isFinite)));
      return found.sort((a, b) => a - b)[found.length >> 1];
    };
    const [low, high] = [middle(Math.min), middle(Math.max)];
    const usual = reach(lead).high - reach(lead).low;
    const perMv = lane / Math.max(SNIPPET_HEADROOM * usual, 1.1 * (high - low));
    const zero = (row + 0.5) * lane + ((low + high) / 2) * perMv;
    for (const { values, seconds } of traces) {
      pen.curve(
        values.length,
        (i) => x(seconds(i)),
        (i) => zero - values[i] * perMv,
        colour,
        1,
      );
    }
  });
  canvas.dataset.drawn = samples.length;
}
