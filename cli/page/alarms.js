// The bar of alarms. The monitor keeps them, so one browser dismisses them for all.

import { send } from "./api.js";
import * as clock from "./clock.js";
import { $, fill, fromTemplate, syncChildren } from "./dom.js";
import { alarmName, isTechnical, moteName } from "./words.js";

let shown = [];

// If this fails the alarms stay, and a banner says that the connection is lost.
const dismiss = (alarms) => send({ command: "dismiss", alarms: alarms.map(({ id }) => id) }).catch(() => {});

$("#dismiss-all").onclick = () => dismiss(shown);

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
  $("#dismiss-all").hidden = alarms.length < 2;
  syncChildren($("#alarms"), shown, (alarm) => alarm.id, create, (node, alarm) => {
    fill(node, {
      kind: alarmName(alarm) + (alarm.count > 1 ? ` ×${alarm.count}` : ""),
      name: moteName(motes.find((mote) => mote.id === alarm.mote) ?? { id: alarm.mote }),
      time: clock.label(alarm.time),
    });
  });
}
