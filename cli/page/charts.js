// The charts of a mote's RR intervals: against time, by frequency, and both.

import { begin, box, colours, ticks, write } from "./canvas.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [42, 12, 8, 20];
const BANDS = [["LF", 0.04, 0.15, colours.caution], ["HF", 0.15, 0.4, colours.spo2]];
const WAITING = "Needs two minutes of beats";
/** The spectrogram's colours span this many powers of ten below its peak. */
const DECADES = 3;

const minutes = (seconds) => (seconds ? `−${-seconds / 60} min` : "now");
const compact = (value) => (value >= 5000 ? `${value / 1000}k` : value);

/** Draws the axes, and gives the pen and the functions from values to pixels. */
function axes(canvas, [x0, x1], xTicks, xLabel, [y0, y1]) {
  const { pen, width, height } = begin(canvas);
  const x = (value) => LEFT + ((value - x0) / (x1 - x0)) * (width - LEFT - RIGHT);
  const y = (value) => TOP + ((y1 - value) / (y1 - y0)) * (height - TOP - BOTTOM);
  for (const tick of ticks(y0, y1, 5)) {
    box(pen, colours.grid, LEFT, Math.round(y(tick)), x(x1) - LEFT, 1);
    write(pen, compact(tick), LEFT - 6, y(tick), "right");
  }
  for (const tick of xTicks) write(pen, xLabel(tick), x(tick), height - 8);
  return { pen, x, y };
}

/** Axes that grow with the history, a minute at a time. */
function timeAxes(canvas, seconds, range) {
  const count = Math.max(1, Math.ceil(seconds / 60));
  const marks = Array.from({ length: count + 1 }, (_, n) => -60 * n);
  return axes(canvas, [-60 * count, 0], marks, minutes, range);
}

function say(canvas, text) {
  const { pen, width, height } = begin(canvas);
  write(pen, text, width / 2, height / 2);
}

export function drawIntervals(canvas, { beats }, now) {
  const recent = beats.filter((beat) => beat.time > now - 300);
  const known = recent.map((beat) => beat.rr_ms).filter((rr) => rr !== null);
  if (!known.length) return say(canvas, "No beats yet");
  const range = [Math.min(...known) - 40, Math.max(...known) + 40];
  const { pen, x, y } = timeAxes(canvas, now - recent[0].time, range);
  pen.beginPath();
  let joined = false;
  for (const { time, rr_ms } of recent) {
    if (rr_ms !== null) pen[joined ? "lineTo" : "moveTo"](x(time - now), y(rr_ms));
    joined = rr_ms !== null;
  }
  [pen.strokeStyle, pen.lineWidth] = [colours.ecg, 1.2];
  pen.stroke();
}

export function drawSpectrum(canvas, { spectrum, bin_hz }) {
  if (!spectrum) return say(canvas, WAITING);
  const top = Math.max(1, ...spectrum) * 1.2;
  const label = (hz) => (hz === 0.4 ? "0.4 Hz" : hz);
  const { pen, x, y } = axes(canvas, [0, 0.5], [0, 0.1, 0.2, 0.3, 0.4], label, [0, top]);
  const curve = new Path2D();
  curve.moveTo(x(0), y(0));
  spectrum.forEach((density, bin) => curve.lineTo(x(bin * bin_hz), y(density)));
  curve.lineTo(x(0.5), y(0));
  for (const [name, low, high, colour] of BANDS) {
    const area = [x(low), y(top), x(high) - x(low), y(0) - y(top)];
    box(pen, colour, ...area, 0.06);
    write(pen, name, x((low + high) / 2), y(top) + 9, "center", colour);
    pen.save();
    pen.clip(curve);
    box(pen, colour, ...area, 0.45);
    pen.restore();
  }
  [pen.strokeStyle, pen.lineWidth] = [colours.text, 1.2];
  pen.stroke(curve);
}

export function drawSpectrogram(canvas, { spectrogram, bin_hz }, now) {
  const recent = spectrogram.filter((column) => column.time > now - 292);
  if (!recent.length) return say(canvas, WAITING);
  const { pen, x, y } = timeAxes(canvas, now - recent[0].time + 5, [0, 0.5]);
  const peak = Math.max(1, ...recent.map((column) => Math.max(...column.density)));
  recent.forEach(({ time, density }, n) => {
    const start = Math.max(recent[n - 1]?.time ?? time - 5, time - 8);
    const [left, right] = [start, time].map((edge) => Math.round(x(edge - now)));
    density.forEach((power, bin) => {
      const level = Math.max(0, 1 + Math.log10(power / peak) / DECADES);
      const edges = [Math.min(0.5, (bin + 0.5) * bin_hz), Math.max(0, (bin - 0.5) * bin_hz)];
      const [upper, lower] = edges.map((hz) => Math.round(y(hz)));
      const colour = `hsl(${250 - 190 * level} 70% ${12 + 52 * level}%)`;
      box(pen, colour, left, upper, right - left, lower - upper);
    });
  });
}
