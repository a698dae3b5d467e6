// How the page names what the routes give as codes.

export const CHANNELS = {
  ecg: "ECG",
  spo2: "SpO₂",
  respiration: "Respiration",
  blood_pressure: "Blood pressure",
  glucose: "Glucose",
  temperature: "Temperature",
};

const ALARMS = {
  skipped_beat: "Skipped beat",
  low_variability: "Low variability",
  rate_low: "Heart rate low",
  rate_high: "Heart rate high",
  signal_lost: "No heartbeat signal",
  spo2_low: "SpO₂ low",
  silent: "Mote fell silent",
  alarms_missed: "Alarms were missed",
};

export const SENSOR_FAULTS = { detached: "probe off", disconnected: "unplugged", no_reading: "no reading" };

export const channelName = (channel) => CHANNELS[channel] ?? channel;
export const alarmName = (alarm) => ALARMS[alarm.kind] ?? alarm.kind;
/** Whether an alarm is about the equipment and not the wearer. */
export const isTechnical = (alarm) => alarm.kind === "silent";
export const moteName = (mote) => mote.name ?? `Mote ${mote.id}`;
export const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

export function figure(value, places = 0, unit = "") {
  if (value === null || value === undefined) return "–";
  const digits = { minimumFractionDigits: places, maximumFractionDigits: places };
  return `${value.toLocaleString("en", digits)} ${unit}`.trim();
}

export function duration(seconds) {
  if (seconds < 100) return `${Math.max(0, Math.round(seconds))} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

/** The channels of a mote that have a trace, those that it is sampling first. */
export function traced(mote) {
  const rank = (name) => (mote.channels.includes(name) ? 0 : 2) + (name === "ecg" ? 0 : 1);
  return Object.keys(mote.rates_hz).sort((a, b) => rank(a) - rank(b));
}

export function linkText(mote, now) {
  const quiet = mote.heard === null ? "" : ` ${duration(now - mote.heard)}`;
  if (mote.link === "unknown") return "No connection";
  if (mote.link === "waiting") return "Waiting";
  if (mote.link === "late") return `No data${quiet}`;
  if (mote.link === "silent") return `Silent${quiet}`;
  if (mote.sending === "summary") return "Summary";
  const rate = mote.rates_hz[traced(mote)[0]];
  if (!rate) return "Heard";
  return mote.protocol === "oscope" ? `about ${+rate.toPrecision(2)} Hz` : `${+rate.toFixed(1)} Hz`;
}

/** What to call a stretch of a mote's trace that has no samples. */
export function absence(mote) {
  if (mote.link === "up" && mote.sending === "summary") return "Summary only";
  if (mote.link === "up" && mote.counts.untimed && !mote.delay) return "Waiting for the mote to state its rate";
  return "No data";
}
