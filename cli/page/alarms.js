// The bar of alarms. The monitor keeps them, so one browser dismisses them for all.

import { send } from "./api.js";
import * as clock from "./clock.js";
import { $, fill, fromTemplate, showText, syncChildren } from "./dom.js";
import { alarmName, isTechnical, moteName } from "./words.js";

let shown = [];

// If this fails the alarms stay, and a banner says that the connection is lost.
const dismiss = (alarms) => send({ command: "dismiss", alarms: alarms.map(({ id }) => id) }).catch(() => {});

$("#dismiss-all").onclick = () => dismiss(shown);

/** A monitor that has restarted uses its ids again. */
const keyOf = ({ id, mote, kind }) => `${id} ${mote} ${kind}`;

function create(alarm) {
  const node = fromTemplate("alarm");
  node.classList.toggle("technical", isTechnical(alarm));
  $("a", node).href = `#mote/${alarm.mote}`;
  $("button", node).onclick = () => dismiss([alarm]);
  return node;
}

export function update({ alarms, motes }) {
  shown = alarms.toSorted((a, b) => isTechnical(a) - isTechnical(b));
  $("#alarm-bar").hidden = !alarms.length;
  // The count also tells of alarms that are scrolled out of sight.
  showText($("#dismiss-all"), alarms.length > 1 && `Dismiss all ${alarms.length}`);
  syncChildren($("#alarms"), shown, keyOf, create, (node, alarm) => {
    fill(node, {
      kind: alarmName(alarm) + (alarm.count > 1 ? ` ×${alarm.count}` : ""),
      name: moteName(motes.find((mote) => mote.id === alarm.mote) ?? { id: alarm.mote }),
      time: clock.label(alarm.time),
    });
  });
}
