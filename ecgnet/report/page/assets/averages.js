// The average beat of each class.

/** Draw the first two chosen leads of each class's average, all at one scale. */
function drawAverages() {
  const leads = view.leads.slice(0, 2);
  const present = signal.averages.flatMap((average, label) => (average ? [label] : []));
  $("averaged").textContent = leads.map((lead) => data.leads[lead]).join(" above ");
  const canvases = present.map(() => element("canvas"));
  const buttons = present.map((label, i) => {
    const { name } = data.classes[label];
    const count = element("small", {}, `mean of ${signal.averages[label].beats[leads[0]]}`);
    const made = button({}, canvases[i], element("b", {}, name), element("span", {}, count));
    made.dataset.kind = name;
    return made;
  });
  $("averages").replaceChildren(
    ...(buttons.length ? buttons : ["There is no whole beat to average."]),
  );

  const height = 196;
  const lane = height / leads.length;
  const extents = leads.map((lead) => {
    const values = present.flatMap((label) => signal.averages[label].leads[lead]);
    return [Math.min(...values), Math.max(...values)].map(
      (value) => value * millivoltsPerUnit(lead),
    );
  });
  const perMv = (0.9 * lane) / Math.max(0.5, ...extents.map(([low, high]) => high - low));
  present.forEach((label, i) => {
    const pen = penFor(canvases[i], height);
    const { leads: traces } = signal.averages[label];
    const perSecond = (pen.width * fs) / (traces[0].length * signal.step);
    for (let x = 0; x < pen.width; x += 0.2 * perSecond)
      pen.line(x, 0, x, height, colours.bold, 0.5);
    for (let y = 0; y < height; y += 0.5 * perMv) pen.line(0, y, pen.width, y, colours.bold, 0.5);
    pen.stroke(colours.bold, 1, (path) => path.rect(0, 0, pen.width, height));
    leads.forEach((lead, row) => {
      const values = traces[lead];
      const zero = (row + 0.5) * lane + ((extents[row][0] + extents[row][1]) / 2) * perMv;
      const y = (at) => zero - values[at] * millivoltsPerUnit(lead) * perMv;
      const colour = label ? data.classes[label].colour : colours.ink;
      pen.curve(values.length, (at) => (at / values.length) * pen.width, y, colour, 1.4);
    });
  });
}
