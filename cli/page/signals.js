// Each mote's recent samples and beats, and how far behind the clock they are played.

import * as clock from "./clock.js";
import { displayFilter } from "./filter.js";

const KEPT_SECONDS = 45;
const FEWEST_BLOCKS = 100;
/** Seconds added to the worst delay seen, for the way to the browser. */
const MARGIN = 0.35;
/** The delay changes by at most this share of the time, which the eye does not notice. */
const SLEW = 0.06;

class Signal {
  /** Channel name to its blocks, oldest first. */
  channels = new Map();
  beats = [];
  #filters = new Map();
  #wanted = null;
  #delay = null;
  #playedAt = 0;

  addBlock({ channel, first, time, rate_hz: rate, values }) {
    if (!this.channels.has(channel)) this.channels.set(channel, []);
    const blocks = this.channels.get(channel);
    const last = blocks.at(-1);
    // Anything but the very next sample, at about its time, leaves a gap.
    const joined = last?.next === first && Math.abs(time - last.end) < 0.25 + 2 / rate;
    if (!joined || Math.abs(last.rate / rate - 1) > 0.05) {
      this.#filters.set(channel, displayFilter(rate, values[0]));
    }
    const raw = Float32Array.from(values);
    const filtered = raw.map(this.#filters.get(channel));
    const end = time + raw.length / rate;
    blocks.push({ time, end, rate, raw, filtered, joined, next: first + raw.length });
    while (blocks.length > FEWEST_BLOCKS && blocks[0].end < end - KEPT_SECONDS) blocks.shift();
  }

  addBeat(time) {
    this.beats.push(time);
    while (this.beats[0] < time - KEPT_SECONDS) this.beats.shift();
  }

  /** Takes how late this mote's samples have been. */
  expectDelay(delay) {
    if (delay !== null) this.#wanted = delay + MARGIN * Math.max(1, clock.currentSpeed());
  }

  /** Shows the very last samples, when no more will come. */
  catchUp() {
    this.#wanted = this.#delay = 0;
  }

  /** The time at the trace's right edge: late enough that bursts come before they are needed. */
  playhead() {
    const now = clock.now();
    const step = SLEW * Math.abs(now - this.#playedAt);
    const error = this.#wanted - this.#delay;
    const jump = this.#delay === null || error > 1 || error < -3;
    this.#delay = jump ? this.#wanted : this.#delay + Math.max(-step, Math.min(step, error));
    this.#playedAt = now;
    return now - this.#delay;
  }

  /** A copy that new samples do not change. */
  frozen() {
    const channels = new Map([...this.channels].map(([name, blocks]) => [name, [...blocks]]));
    const playhead = this.playhead();
    return { channels, beats: [...this.beats], playhead: () => playhead };
  }
}

const signals = new Map();

export function of(mote) {
  if (!signals.has(mote)) signals.set(mote, new Signal());
  return signals.get(mote);
}

export const clear = () => signals.clear();

export function takeTraces({ blocks, beats }) {
  for (const block of blocks) of(block.mote).addBlock(block);
  for (const beat of beats) of(beat.mote).addBeat(beat.time);
}

let listed = new Set();

export function takeWard({ motes, source }) {
  const present = new Set(motes.map((mote) => mote.id));
  for (const id of listed) if (!present.has(id)) signals.delete(id);
  listed = present;
  for (const { id, delay } of motes) {
    if (source.state === "ended") of(id).catchUp();
    else of(id).expectDelay(delay);
  }
}
