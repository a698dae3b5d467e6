// The monitor's clock, followed smoothly between its messages.

const local = () => performance.now() / 1000;
let reading = 0;
let readAt = local();
let speed = 0;
let epoch = null;

export const now = () => reading + (local() - readAt) * speed;
export const currentSpeed = () => speed;

export function follow(ward) {
  const [estimate, error] = [now(), ward.time - now()];
  // A message can be late but never early, so one from the future is believed more.
  const gain = ward.speed !== speed || !speed || error > speed ? 1 : error > 0 ? 0.05 : 0.005;
  [reading, readAt, speed, epoch] = [estimate + gain * error, local(), ward.speed, ward.epoch];
}

export function stop() {
  [reading, readAt, speed] = [now(), local(), 0];
}

/** The time of day, or the time into a capture that has none. */
export function label(time) {
  if (epoch === null) return new Date(Math.max(0, time) * 1000).toISOString().slice(11, 19);
  return new Date((epoch + time) * 1000).toLocaleTimeString("en-GB");
}
