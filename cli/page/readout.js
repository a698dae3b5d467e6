// A mote's two large numbers: heart rate and SpO2, or the latest readings of a stock mote.

import { fromTemplate, setText } from "./dom.js";
import * as signals from "./signals.js";
import { SENSOR_FAULTS, duration, traced } from "./words.js";

export const createReadout = () => fromTemplate("readout");

export function updateReadout(readout, mote, { time: now, limits }) {
  const numbers = mote.protocol === "cdtp" ? vitals(mote, limits) : readings(mote);
  [...readout.children].forEach((node, n) => {
    node.hidden = !numbers[n];
    if (!numbers[n]) return;
    const { label, value = null, note, fault = false, time, stale = false, low, high } = numbers[n];
    const old = value !== null && (stale || mote.link !== "up");
    const text = value === null ? "––" : String(Math.round(value));
    setText(node.children[0], label);
    setText(node.children[1], text);
    // Without a connection the clock stands still, and an age would flatter.
    const age = mote.link === "unknown" ? "stale" : `${duration(now - time)} old`;
    setText(node.children[2], old ? age : note);
    node.classList.toggle("stale", old);
    // An alarm can be dismissed; a number beyond its limit stays red.
    node.classList.toggle("beyond", value !== null && !old && (+text < low || +text > high));
    node.classList.toggle("fault", fault);
    node.classList.toggle("long", text.length > 3);
  });
}

function vitals({ heart, oximetry }, { min_rate, max_rate, min_spo2 }) {
  const fault = SENSOR_FAULTS[oximetry?.sensor];
  return [
    { ...heart, label: "HR", value: heart?.per_minute, note: "bpm", low: min_rate, high: max_rate },
    { ...oximetry, label: "SpO₂", value: oximetry?.spo2, note: fault ?? "%", fault: !!fault, low: min_spo2 },
  ];
}

function readings(mote) {
  return traced(mote).map((label) => {
    const value = signals.of(mote.id).channels.get(label)?.at(-1).raw.at(-1);
    return { label, value, note: "counts", time: mote.heard };
  });
}
