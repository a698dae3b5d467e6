// The ward: a tile for each mote.

import { $, fill, fromTemplate, syncChildren } from "./dom.js";
import { createReadout, updateReadout } from "./readout.js";
import * as signals from "./signals.js";
import { Strip } from "./strip.js";
import { absence, alarmName, isTechnical, linkText, moteName, traced } from "./words.js";

/** Pixels a second. */
const SPEED = 64;
const grid = $("#tiles");
const tiles = new Map();

// Only tiles on the screen are drawn, so a large ward costs no more than a screenful.
const observer = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    if (tiles.has(target)) tiles.get(target).visible = isIntersecting;
  }
});

function create(mote) {
  const node = fromTemplate("tile");
  node.href = `#mote/${mote.id}`;
  node.append(createReadout());
  tiles.set(node, { id: mote.id, strip: new Strip($("canvas", node)) });
  observer.observe(node);
  return node;
}

function updateTile(node, mote, ward) {
  const alarms = ward.alarms.filter((alarm) => alarm.mote === mote.id);
  const worst = alarms.find((alarm) => !isTechnical(alarm)) ?? alarms[0];
  node.classList.toggle("alarmed", !!worst);
  node.classList.toggle("technical", !!worst && isTechnical(worst));
  const [name, flag] = [moteName(mote), worst ? alarmName(worst) : ""];
  fill(node, { address: mote.id, name, flag, link: linkText(mote, ward.time) });
  $(".link", node).dataset.state = mote.link;
  updateReadout($(".readout", node), mote, ward);
  tiles.get(node).options = {
    channels: mote.protocol === "cdtp" ? traced(mote).slice(0, 1) : traced(mote),
    speed: SPEED,
    alarms: alarms.filter((alarm) => !isTechnical(alarm)).map((alarm) => alarm.time),
    absence: absence(mote),
  };
}

export function update(ward) {
  const count = ward.motes.length;
  syncChildren(grid, ward.motes, (mote) => mote.id, create, (node, mote) => updateTile(node, mote, ward));
  for (const node of tiles.keys()) {
    if (node.isConnected) continue;
    observer.unobserve(node);
    tiles.delete(node);
  }
  grid.className = count <= 3 ? "few" : count > 12 ? "many" : "";
  grid.style.setProperty("--motes", count);
  $("#empty").hidden = count > 0;
}

export function draw() {
  for (const { id, strip, options, visible } of tiles.values()) {
    if (visible) strip.draw(signals.of(id), options);
  }
}
