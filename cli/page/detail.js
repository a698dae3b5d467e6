// One mote: its trace, intervals, spectra, figures and settings.

import { getMote } from "./api.js";
import { drawIntervals, drawSpectrogram, drawSpectrum } from "./charts.js";
import * as controls from "./controls.js";
import { $, element, fill, fillList, syncChildren } from "./dom.js";
import { createReadout, updateReadout } from "./readout.js";
import * as signals from "./signals.js";
import { Strip } from "./strip.js";
import * as words from "./words.js";

const { figure } = words;
/** Pixels a second. */
const SPEED = 110;
const HISTORY_EVERY_MS = 2000;
const NO_HISTORY = { beats: [], spectrum: null, spectrogram: [] };

const root = $("#detail");
const strip = new Strip($("#trace"), { axes: true });
const readout = $(".signal", root).appendChild(createReadout());
let view = null;

function hold(held) {
  view.held = held ? signals.of(view.id).frozen() : null;
  $("#hold").setAttribute("aria-pressed", held);
}
$("#hold").onclick = () => hold(!view.held);

async function refreshHistory(asker, now) {
  if (performance.now() - asker.askedAt > HISTORY_EVERY_MS) {
    asker.askedAt = performance.now();
    // On failure the old charts stay, and a banner says why.
    await getMote(asker.id).then((mote) => (asker.history = mote.history), () => {});
  }
  if (asker !== view) return;
  drawIntervals($("#intervals"), view.history, now);
  drawSpectrum($("#spectrum"), view.history);
  drawSpectrogram($("#spectrogram"), view.history, now);
}

function showFigures(mote, now) {
  const { heart, oximetry, counts } = mote;
  $("#variability").classList.toggle("stale", !!heart && (heart.stale || mote.link !== "up"));
  fillList($("#variability"), {
    SDNN: figure(heart?.sdnn_ms, 1, "ms"),
    RMSSD: figure(heart?.rmssd_ms, 1, "ms"),
    pNN50: figure(heart?.pnn50_percent, 1, "%"),
    "LF power": figure(heart?.lf_ms2, 0, "ms²"),
    "HF power": figure(heart?.hf_ms2, 0, "ms²"),
    "LF/HF": figure(heart?.lf_hf, 2),
    "Oximeter's pulse": oximetry ? figure(oximetry.stale ? null : oximetry.pulse_rate, 0, "bpm") : undefined,
  });
  const share = (100 * counts.lost) / (counts.lost + counts.samples || 1);
  const ifPolled = (value) => (mote.protocol === "cdtp" ? value : undefined);
  fillList($("#statistics"), {
    Mote: `${mote.id}, ${mote.protocol === "cdtp" ? (mote.mode ?? "C/D TP") : words.capitalised(mote.protocol)}`,
    "Last heard": mote.heard === null ? "never" : `${words.duration(now - mote.heard)} ago`,
    "Delay": figure(mote.delay, 1, "s"),
    "Samples received": figure(counts.samples),
    "Samples lost": `${figure(counts.lost)} (${figure(share, 2)}%)`,
    "Samples withheld": ifPolled(figure(counts.withheld)),
    "Gaps · silences": `${counts.gaps} · ${counts.silences}`,
    "Reboots · bad records": ifPolled(`${counts.reboots} · ${counts.malformed}`),
  });
}

export function update(mote, ward) {
  if (view?.id !== mote.id) {
    view = { id: mote.id, history: NO_HISTORY, askedAt: -Infinity };
    $("#channel").replaceChildren();
    hold(false);
  }
  const stock = mote.protocol !== "cdtp";
  root.classList.toggle("stock", stock);
  root.classList.toggle("oscilloscope", mote.protocol === "oscilloscope");
  const option = (value) => element("option", { value }, words.channelName(value));
  syncChildren($("#channel"), words.traced(mote), (name) => name, option);
  $("#channel").hidden = $("#channel").length < 2;
  fill(root, {
    name: words.moteName(mote),
    link: words.linkText(mote, ward.time),
    by: mote.heart?.by === "mote" ? "as the mote reports it" : "last 2 min",
  });
  $(".link", root).dataset.state = mote.link;
  view.absence = words.absence(mote);
  view.alarms = ward.alarms.filter((a) => a.mote === mote.id && !words.isTechnical(a)).map((a) => a.time);
  updateReadout(readout, mote, ward);
  showFigures(mote, ward.time);
  controls.updateMote(mote, $("#channel").value || "ecg", ward);
  if (!stock) refreshHistory(view, ward.time);
}

export function close() {
  view = null;
}

export function draw() {
  if (!view) return;
  strip.draw(view.held ?? signals.of(view.id), {
    channels: [$("#channel").value],
    speed: SPEED,
    zoom: +$("#span").value,
    form: $("#filtering :checked").value,
    alarms: view.alarms,
    absence: view.absence,
  });
}
