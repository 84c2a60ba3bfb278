// Draws some strips of a lead, with its beats and findings.

import { RATE } from "./csv.js";

const STRIP = 10 * RATE; // samples
const STRIPS = 4;
const HEIGHT = 150; // of a strip, in pixels
const LABELS = 36; // pixels above the curve
const COLOURS = { N: "#5b6675", SVEB: "#b45f06", VEB: "#c5221f", F: "#7b3fb3", Q: "#0b57d0" };
const POINT_COLOURS = ["#188038", "#188038", "#188038", "#c5221f", "#c5221f", "#0b57d0", "#0b57d0", "#0b57d0"];

export const PAGE = STRIP * STRIPS;

export function draw(canvas, analysis, first) {
  const strips = Math.min(STRIPS, Math.ceil((analysis.signal.length - first) / STRIP));
  const width = canvas.clientWidth;
  canvas.width = width * devicePixelRatio;
  canvas.height = strips * HEIGHT * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  for (let strip = 0; strip < strips; strip++) {
    drawStrip(pen, width, analysis, first + strip * STRIP);
    pen.translate(0, HEIGHT);
  }
}

function drawStrip(pen, width, { signal, beats, findings }, start) {
  const stop = Math.min(start + STRIP, signal.length);
  const values = signal.subarray(start, stop).filter(Number.isFinite);
  const low = Math.min(...values);
  const range = Math.max(...values) - low || 1;
  const x = (sample) => ((sample - start) / STRIP) * width;
  const y = (sample) => HEIGHT - 10 - ((signal[sample] - low) / range) * (HEIGHT - 10 - LABELS);

  pen.fillStyle = "#e3e7ed";
  for (let second = start; second < stop; second += RATE) pen.fillRect(x(second), 0, 1, HEIGHT - 4);
  pen.textAlign = "left";
  pen.fillStyle = COLOURS.N;
  pen.fillText(`${start / RATE} s`, 3, 12);
  let free = 45; // the first pixel that no text has taken
  for (const finding of findings.filter((each) => each.start < stop && each.stop > start)) {
    const left = Math.max(x(finding.start), 0);
    pen.fillStyle = "#f9ab0026";
    pen.fillRect(left, 0, x(finding.stop) - left, HEIGHT - 4);
    pen.fillStyle = "#7a4f01";
    free = Math.max(free, left + 3);
    pen.fillText(finding.name, free, 12);
    free += pen.measureText(finding.name).width + 10;
  }

  pen.strokeStyle = "#1c2430";
  pen.beginPath();
  for (let sample = start; sample < stop; sample++) {
    pen[Number.isFinite(signal[sample - 1]) ? "lineTo" : "moveTo"](x(sample), y(sample));
  }
  pen.stroke();

  pen.textAlign = "center";
  const shown = (sample) => sample >= start && sample < stop;
  for (const { sample, label, points } of beats) {
    pen.fillStyle = COLOURS[label] ?? COLOURS.VEB;
    if (shown(sample)) pen.fillText(label, Math.min(Math.max(x(sample), 16), width - 16), LABELS - 7);
    points.forEach((point, index) => {
      pen.fillStyle = POINT_COLOURS[index];
      if (shown(point)) pen.fillRect(x(point) - 1.5, y(point) - 1.5, 3, 3);
    });
  }
}
