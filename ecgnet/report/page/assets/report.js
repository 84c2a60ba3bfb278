// The strips of the printed report. They are 250 mm wide on paper, so their scale is true.

const STRIP_S = 10;
const STRIP_SPEED = 25; // mm/s
const STRIP_PIXELS_A_MM = 4;
const STRIP_LEAD_IN_S = 2;

const report = {
  strips: [],

  /** Unpack the signal now, since printing will not wait for it. */
  async load() {
    const load = async ({ kind, index }) => {
      const [from, to] = spansOf(data.events[kind])[index];
      const lead = Math.max((STRIP_S * fs - (to - from)) / 2, STRIP_LEAD_IN_S * fs);
      const start = clamp(from - lead, 0, data.length - STRIP_S * fs);
      return { kind, index, from, start, piece: await readSignal(start, start + STRIP_S * fs) };
    };
    this.strips = signal.kept ? await Promise.all(data.printed.map(load)) : [];
  },

  draw() {
    const figures = this.strips.flatMap(({ kind, index, from, start, piece }) => {
      const id = found.episodes.findIndex((one) => one.rhythm.kind === kind && one.start === from);
      const event = id < 0 ? eventsOf(kind)[index] : episodeEvent(edits.state.episodes[id]);
      if (event.rejected) return [];
      const leads = view.leads.slice(0, 2);
      const look = { start, speed: STRIP_SPEED, gain: view.gain, leads, event, compact: true };
      const canvas = element("canvas");
      drawPaper(canvas, piece, look, STRIP_S * STRIP_SPEED * STRIP_PIXELS_A_MM, STRIP_PIXELS_A_MM);
      const calibrated = leads.some((lead) => signal.scales[lead].millivolts);
      const caption = element(
        "figcaption",
        {},
        element("b", { className: event.measured && outdated.all ? "stale" : "" }, event.title),
        ` at ${clock(event.start)}${event.detail && `: ${event.detail}`} · ${STRIP_SPEED} mm/s`,
        calibrated ? `, ${view.gain} mm/mV` : "",
      );
      return element("figure", {}, caption, canvas);
    });
    $("strips").replaceChildren(...figures);
  },
};
