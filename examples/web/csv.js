// From the text of a CSV file to one lead at the model's rate.

export const RATE = 250;

const MISSING = /^(|nan|na|null)$/i;
const TIME = /^(t|time|times|timestamp|seconds|elapsed)($|[^a-z])/i;

/** Return the columns that hold numbers, each with its name. An empty cell is NaN. */
export function readColumns(text) {
  const lines = text.trimEnd().split(/\r\n?|\n/);
  const delimiter = ["\t", ";"].find((each) => lines[0].includes(each)) ?? ",";
  const rows = lines.map((line) => line.split(delimiter).map((cell) => cell.replaceAll('"', "").trim()));
  const number = (cell = "") => (MISSING.test(cell) ? NaN : Number(cell.replace(",", ".")));
  const isText = (cell = "") => !MISSING.test(cell) && Number.isNaN(number(cell));
  const names = rows[0].some(isText) ? rows.shift() : rows[0].map((_, index) => `${index + 1}`);
  return names
    .map((name, index) => ({ name, cells: rows.map((row) => row[index]) }))
    .filter(({ cells }) => cells.length && !cells.some(isText))
    .map(({ name, cells }) => ({ name, values: Float64Array.from(cells, (cell) => number(cell)) }));
}

/** Tell whether a column is a clock or a counter. */
export function isAxis({ name, values }) {
  return TIME.test(name) || values.every((value, row) => !row || value > values[row - 1]);
}

/** Return the rate in Hz that a column of seconds or milliseconds gives, if there is one. */
export function statedRate(columns) {
  const times = columns.find(({ name }) => TIME.test(name))?.values;
  const rate = times && (times.length - 1) / (times.at(-1) - times[0]);
  return [rate, 1000 * rate].find((hertz) => hertz >= 50 && hertz <= 20000);
}

/** Smooth over one new sample and interpolate. A resampling library does this better. */
export function resample(values, fs) {
  const step = fs / RATE;
  const half = Math.floor(step / 2);
  const smooth = (middle) => {
    let sum = 0;
    for (let row = middle - half; row <= middle + half; row++) {
      sum += values[Math.min(Math.max(row, 0), values.length - 1)];
    }
    return sum;
  };
  return Float32Array.from({ length: Math.ceil(values.length / step) }, (_, index) => {
    const row = Math.floor(index * step);
    const share = index * step - row;
    return share ? smooth(row) * (1 - share) + smooth(row + 1) * share : smooth(row);
  });
}
