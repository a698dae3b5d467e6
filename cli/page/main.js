// Joins the monitor's messages to the views, and picks the view from the address.

import * as alarms from "./alarms.js";
import * as api from "./api.js";
import * as clock from "./clock.js";
import * as controls from "./controls.js";
import * as detail from "./detail.js";
import { $ } from "./dom.js";
import * as signals from "./signals.js";
import * as status from "./status.js";
import * as tiles from "./tiles.js";

let ward = null;

/** What a mote last said of its link means nothing once the way to it is gone. */
const cutOff = (state) => ({ ...state, motes: state.motes.map((mote) => ({ ...mote, link: "unknown" })) });

function render() {
  if (!ward) return;
  const mote = ward.motes.find(({ id }) => location.hash === `#mote/${id}`);
  // The mote whose detail was open has been removed.
  if (!mote && location.hash && !$("#detail").hidden) history.replaceState(null, "", location.pathname);
  $("#ward").hidden = !!mote;
  $("#detail").hidden = !mote;
  alarms.update(ward);
  controls.updateWard(ward);
  if (mote) return detail.update(mote, ward);
  detail.close();
  tiles.update(ward);
}

function takeWard(state) {
  ward = status.isCutOff(state) ? cutOff(state) : state;
  clock.follow(ward);
  signals.takeWard(ward);
  status.update(ward);
  render();
}

function frame() {
  requestAnimationFrame(frame);
  if ($("#detail").hidden) tiles.draw();
  else detail.draw();
}

$("#unlock").onsubmit = (event) => {
  event.preventDefault();
  api.setToken(event.target.elements.token.value.trim());
  event.target.reset();
};

addEventListener("hashchange", () => {
  api.takeToken();
  render();
  if (!$("#detail").hidden) scrollTo(0, 0);
});

api.takeToken();
api.watch({
  open() {
    signals.clear();
    $("#unlock").hidden = true;
  },
  message(message) {
    if (message.kind === "ward") takeWard(message);
    if (message.kind === "traces") signals.takeTraces(message);
  },
  close(locked) {
    clock.stop();
    ward &&= cutOff(ward);
    render();
    if (locked) $("#unlock").hidden = false;
    if (ward || $("#unlock").hidden) status.showDisconnected(ward);
    else status.showLocked();
  },
});
frame();
