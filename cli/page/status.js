// The header, the banners and the receiver's figures: whether what is shown can be believed.

import * as clock from "./clock.js";
import { $, fillList, setText, showText } from "./dom.js";
import { capitalised, figure } from "./words.js";

const STATES = {
  connecting: "Waiting for the source.",
  silent: "The receiver does not answer.",
  lost: "The source is lost. Nothing here is current.",
};

/** Whether nothing new can reach the page. */
export const isCutOff = (ward) => ["lost", "silent"].includes(ward.source.state);

function trouble({ source, receiver }) {
  const ended = source.replay ? "The replay has ended." : "The source has ended.";
  const state = source.state === "ended" ? ended : STATES[source.state];
  const overloaded = receiver?.overloaded && "The radio channel is overloaded: samples may be lost.";
  return [state || overloaded, source.message && `${capitalised(source.message)}.`].filter(Boolean).join(" ");
}

function banner(text, serious) {
  showText($("#trouble"), text);
  $("#trouble").classList.toggle("calm", !serious);
  document.body.classList.toggle("cut-off", serious);
}

export function update(ward) {
  const { source, receiver, recording, motes, alarms } = ward;
  banner(trouble(ward), isCutOff(ward));
  document.body.classList.toggle("watching", !source.commands);
  document.title = [
    alarms.length && `(${alarms.length}) Alarm`,
    source.simulated && "Simulated",
    "Motewire monitor",
  ].filter(Boolean).join(" · ");
  $("#simulated").hidden = !source.simulated;
  showText($("#replay"), source.replay && `Replay${ward.speed && ward.speed !== 1 ? ` ×${ward.speed}` : ""}`);
  showText($("#recording"), recording && !recording.error && "● Rec");
  showText($("#recording-trouble"), recording?.error && `The recording is not being written: ${recording.error}`);
  const up = motes.filter((mote) => mote.link === "up").length;
  const load = receiver?.motes && `radio load ${receiver.load_percent}%`;
  setText($("#summary"), [source.simulated && !source.replay ? "Synthetic signals" : source.name, `${up} of ${motes.length} motes heard`, load].filter(Boolean).join(" · "));
  setText($("#time"), clock.label(ward.time));
  fillList($("#receiver"), {
    Source: source.name,
    Recording: recording?.file,
    "Registered motes": receiver?.motes,
    Round: figure(receiver?.cycle_ms, 0, "ms"),
    "Radio load": figure(receiver?.load_percent, 0, "%"),
    Slot: receiver?.slot_ms ? `${receiver.slot_ms} ms` : undefined,
    "Receiver restarts": receiver?.restarts,
    "Unreadable messages": receiver?.malformed,
  });
}

export function showDisconnected(ward) {
  const since = ward ? ` at ${clock.label(ward.time)}. Nothing here is current` : "";
  banner(`The connection to the monitor was lost${since}. Reconnecting…`, true);
  document.title = "Disconnected · Motewire monitor";
  $("#recording").hidden = true;
  setText($("#summary"), "");
}

export const showLocked = () => banner("", false);
