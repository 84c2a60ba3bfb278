// The strips of the printed report. On paper at 100%, their scale is true.

const STRIP_MM = 187.5;
const STRIP_S = STRIP_MM / USUAL_SPEED;
const STRIP_PIXELS_A_MM = 4;
const STRIP_LEAD_IN_S = STRIP_S / 5;
const STRIP_TALLEST_MM = 50; // of all lanes; a taller strip gets half the gain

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
    const leads = view.leads.slice(0, 2);
    const height = (gain) =>
      leads.reduce((sum, lead) => sum + laneMm({ gain, leads, compact: true }, lead), 0);
    const gain = height(view.gain) > STRIP_TALLEST_MM ? view.gain / 2 : view.gain;
    const figures = this.strips.flatMap(({ kind, index, from, start, piece }) => {
      const id = found.episodes.findIndex((one) => one.rhythm.kind === kind && one.start === from);
      const event = id < 0 ? eventsOf(kind)[index] : episodeEvent(edits.state.episodes[id]);
      if (event.rejected) return [];
      const look = { start, speed: USUAL_SPEED, gain, leads, event, compact: true };
      const canvas = element("canvas");
      canvas.style.width = `${STRIP_MM}mm`;
      drawPaper(canvas, piece, look, STRIP_MM * STRIP_PIXELS_A_MM, STRIP_PIXELS_A_MM);
      const calibrated = leads.some((lead) => signal.scales[lead].millivolts);
      const caption = element(
        "figcaption",
        {},
        element("b", { className: event.measured && outdated.all ? "stale" : "" }, event.title),
        ` at ${clock(event.start)}${event.detail && `: ${event.detail}`} · ${USUAL_SPEED} mm/s`,
        calibrated ? `, ${gain} mm/mV` : "",
      );
      return element("figure", {}, caption, canvas);
    });
    $("strips").replaceChildren(...figures);
  },
};
