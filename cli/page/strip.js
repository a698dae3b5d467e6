// A scrolling trace with its grid, beat marks, alarms and gaps.

import { begin, box, colours, ticks, write } from "./canvas.js";
import * as clock from "./clock.js";

const PALETTE = [colours.ecg, colours.spo2, colours.caution, "#d58cf5", "#ff8f6b", colours.text];
/** Room above the trace for beat marks. */
const TOP = 13;

export class Strip {
  #canvas;
  #axes;
  #range = null;
  #shown = "";

  constructor(canvas, { axes = false } = {}) {
    [this.#canvas, this.#axes] = [canvas, axes];
  }

  /**
   * Draws `channels` of `signal`, overlaid, at `speed` pixels a second. `alarms` are times to mark,
   * and `absence` is what to call a stretch without samples.
   */
  draw(signal, { channels, speed, zoom = 1, form = "raw", alarms = [], absence }) {
    const { pen, width, height } = begin(this.#canvas);
    const traces = channels.map((channel) => signal.channels.get(channel) ?? []);
    const rate = traces[0]?.at(-1)?.rate ?? 200;
    // A slow signal gets more seconds, in steps so that a measured rate does not shake the picture.
    const stretch = 2 ** Math.max(0, Math.round(Math.log2(32 / rate)));
    const span = Math.min(width / speed, 16) * zoom * stretch;
    const [to, bottom] = [signal.playhead(), height - (this.#axes ? 18 : 5)];
    const from = to - span;
    const visible = traces.map((blocks) => blocks.filter((b) => b.end > from && b.time < to));
    const [low, high] = this.#fit(visible.flat(), form, channels);
    const x = (time) => ((time - from) / span) * width;
    const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - TOP);
    const frame = { pen, width, bottom, from, to, x, y };

    this.#grid(frame, stretch * Math.max(1, zoom), ticks(low, high, 4));
    shadeGaps(frame, visible.flat().sort((a, b) => a.time - b.time), absence);
    for (const time of alarms) box(pen, colours.alarm, x(time) - 1, 0, 2, bottom, 0.8);
    visible.forEach((blocks, n) => line(frame, blocks, form, PALETTE[n % PALETTE.length]));
    if (channels.includes("ecg")) markBeats(frame, signal.beats);
    if (channels.length > 1) {
      channels.forEach((name, n) => write(pen, name, 48 + 44 * n, 7, "left", PALETTE[n % PALETTE.length]));
    }
  }

  /** The range of values, which eases towards that of the samples in view. */
  #fit(blocks, form, channels) {
    const shown = `${channels} ${form}`;
    let [low, high] = [Infinity, -Infinity];
    for (const block of blocks) {
      block.ranges ??= {};
      const [least, most] = (block.ranges[form] ??= extent(block[form]));
      [low, high] = [Math.min(low, least), Math.max(high, most)];
    }
    if (shown !== this.#shown) [this.#range, this.#shown] = [null, shown];
    if (low > high) return this.#range ?? [0, 1];
    // A flat ECG stays flat: its noise is not blown up to fill the screen.
    const narrowest = channels.includes("ecg") ? 100 : 10;
    const pad = Math.max((high - low) * 0.04, (narrowest - (high - low)) / 2);
    const wanted = [low - pad, high + pad];
    const ease = (old, n) => old + (wanted[n] - old) * ((wanted[n] > old) === (n === 1) ? 0.3 : 0.02);
    return (this.#range = this.#range?.map(ease) ?? wanted);
  }

  #grid({ pen, width, bottom, from, to, x, y }, step, levels) {
    for (let n = Math.ceil(from / step); n * step < to; n++) {
      box(pen, colours.grid, x(n * step), 0, 1, bottom + 5);
      const every = Math.ceil(90 / (x(step) - x(0)));
      if (this.#axes && n % every === 0) write(pen, clock.label(n * step), x(n * step), bottom + 12);
    }
    if (!this.#axes) return;
    for (const level of levels) {
      box(pen, colours.grid, 0, Math.round(y(level)), width, 1);
      write(pen, level, 2, y(level) - 6, "left");
    }
  }
}

function extent(values) {
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

function line({ pen, x, y }, blocks, form, colour) {
  pen.beginPath();
  for (const block of blocks) {
    const values = block[form];
    const [start, step] = [x(block.time), x(1 / block.rate) - x(0)];
    if (!block.joined) pen.moveTo(start, y(values[0]));
    for (let n = 0; n < values.length; n++) pen.lineTo(start + n * step, y(values[n]));
  }
  pen.strokeStyle = colour;
  pen.lineWidth = 1.4;
  pen.stroke();
}

function shadeGaps({ pen, bottom, from, to, x }, blocks, absence) {
  let covered = from;
  for (const { time, end, joined } of [...blocks, { time: to }]) {
    const [left, width] = [x(covered), x(time) - x(covered)];
    // Before the first samples in view there may be no gap, only the start of what is known.
    if (width > 0.5 && !joined) {
      box(pen, colours.dim, left, TOP - 6, width, bottom - TOP + 6, 0.09);
      if (width > pen.measureText(absence).width + 16) write(pen, absence, left + width / 2, (TOP + bottom) / 2);
    }
    covered = Math.max(covered, end);
  }
}

function markBeats({ pen, from, to, x }, beats) {
  pen.beginPath();
  for (const time of beats.filter((beat) => beat > from && beat < to)) {
    pen.moveTo(x(time) - 3, 4);
    pen.lineTo(x(time) + 3, 4);
    pen.lineTo(x(time), 9);
  }
  pen.fillStyle = colours.dim;
  pen.fill();
}
