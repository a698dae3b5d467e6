// The forms that send commands, and the answers to them.

import { send } from "./api.js";
import { $, element, setText, showText, syncChildren } from "./dom.js";
import { CHANNELS, moteName } from "./words.js";

const [settings, dialog] = [$("#settings"), $("#ward-dialog")];
const form = (command) => $(`form[data-command=${command}]`);
/** The mote whose settings are shown, and the channel whose rate they set. */
let target = null;
/** Forms that the user has changed and not sent, which the mote's state must not overwrite. */
const edited = new Set();

/** Each command's keys, from its form. */
const BODIES = {
  add: (data) => ({ mote: +data.get("mote"), mode: data.get("mode"), channels: data.getAll("channels") }),
  slot: (data) => ({ ms: +data.get("ms") }),
  interval: (data) => ({ ms: +data.get("ms") }),
  name: (data) => ({ mote: target.mote.id, name: data.get("name") }),
  rate: (data) => ({ mote: target.mote.id, channel: target.channel, hz: +data.get("hz") }),
  channels: (data) => ({
    mote: target.mote.id,
    channels: [...data.getAll("channels"), ...target.mote.channels.filter((name) => !CHANNELS[name])],
  }),
  sending: (data) => ({
    mote: target.mote.id,
    form: data.get("form"),
    parameter: data.has("parameter") ? +data.get("parameter") : null,
  }),
  remove: () => confirm(`Stop watching ${moteName(target.mote)}?`) && { mote: target.mote.id },
};

for (const [command, body] of Object.entries(BODIES)) {
  const node = form(command);
  const error = $(".error", node.parentElement);
  node.oninput = () => edited.add(node);
  node.onsubmit = async (event) => {
    event.preventDefault();
    const keys = body(new FormData(node));
    if (!keys) return;
    try {
      await send({ command, ...keys });
      showText(error, "");
      // Long enough for the mote to take the setting, after which the form shows the truth again.
      setTimeout(() => node.contains(document.activeElement) || edited.delete(node), 5000);
      document.activeElement.blur();
    } catch (failure) {
      showText(error, failure.message);
    }
  };
}

for (const group of document.querySelectorAll(".channels")) {
  for (const [value, name] of Object.entries(CHANNELS)) {
    const checked = value === "ecg" || value === "spo2";
    const box = element("input", { type: "checkbox", name: "channels", value, checked });
    group.append(element("label", {}, box, name));
  }
}

function offerParameter() {
  const { form: choice, parameter } = form("sending").elements;
  parameter.hidden = parameter.disabled = !["threshold", "lines"].includes(choice.value);
}
form("sending").onchange = offerParameter;

$("#open-ward").onclick = $("#add-first").onclick = () => dialog.showModal();
dialog.onclick = ({ target: clicked, clientX: x, clientY: y }) => {
  const { left, right, top, bottom } = dialog.getBoundingClientRect();
  if (clicked === dialog && (x < left || x > right || y < top || y > bottom)) dialog.close();
};

function listAnswers(root, commands, most) {
  syncChildren(
    $(".answers", root),
    commands.slice(-most).reverse(),
    (command) => command.id,
    () => element("li", {}, element("span"), element("b")),
    (node, { text, state, answer }) => {
      node.className = state;
      setText(node.firstChild, text);
      setText(node.lastChild, answer);
    },
  );
}

export const updateWard = (ward) => listAnswers(dialog, ward.commands, 6);

export function updateMote(mote, channel, ward) {
  if (target?.mote.id !== mote.id || target.channel !== channel) {
    edited.clear();
    showText($(".error", settings), "");
  }
  target = { mote, channel };
  const follow = (command, set) => {
    const node = form(command);
    if (!edited.has(node) && !node.contains(document.activeElement)) set(node.elements);
  };
  const rate = mote.rates_hz[channel];
  follow("name", (fields) => (fields.name.value = mote.name ?? ""));
  follow("rate", (fields) => (fields.hz.value = rate ?? ""));
  follow("interval", (fields) => (fields.ms.value = rate ? Math.round(1024 / rate) : ""));
  follow("sending", (fields) => (fields.form.value = mote.sending));
  follow("channels", (fields) => fields.channels.forEach((box) => (box.checked = mote.channels.includes(box.value))));
  offerParameter();
  listAnswers(settings, ward.commands.filter((command) => command.mote === mote.id), 3);
}
