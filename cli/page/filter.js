// The display filter: a first-order high-pass at 0.5 Hz and a Butterworth low-pass at 30 Hz.

const HIGH_PASS_HZ = 0.5;
const LOW_PASS_HZ = 30;

/** A function from each sample to its filtered value, at rest on the sample `first`. */
export function displayFilter(rate, first) {
  const follow = 1 - Math.exp((-2 * Math.PI * Math.min(HIGH_PASS_HZ, rate / 200)) / rate);
  const k = Math.tan((Math.PI * Math.min(LOW_PASS_HZ, rate / 4)) / rate);
  const norm = 1 / (1 + Math.SQRT2 * k + k * k);
  const [b, a1, a2] = [k * k * norm, 2 * (k * k - 1) * norm, (1 - Math.SQRT2 * k + k * k) * norm];
  let [baseline, z1, z2] = [first, 0, 0];
  return (sample) => {
    baseline += follow * (sample - baseline);
    const x = sample - baseline;
    const y = b * x + z1;
    z1 = 2 * b * x - a1 * y + z2;
    z2 = b * x - a2 * y;
    return y;
  };
}
