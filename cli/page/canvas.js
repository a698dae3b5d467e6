// What every drawing needs: sharp pixels, the page's colours and round numbers.

const style = getComputedStyle(document.documentElement);
export const colours = Object.fromEntries(
  ["card", "line", "grid", "text", "dim", "ecg", "spo2", "caution", "alarm"].map((name) => [
    name,
    style.getPropertyValue(`--${name}`).trim(),
  ]),
);
const FONT = `11px ${style.fontFamily}`;

/** Clears a canvas, and gives its context and size in CSS pixels. */
export function begin(canvas) {
  const [width, height, scale] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
  const [columns, rows] = [Math.round(width * scale), Math.round(height * scale)];
  const pen = canvas.getContext("2d");
  if (canvas.width !== columns || canvas.height !== rows) [canvas.width, canvas.height] = [columns, rows];
  if (!pen.font.startsWith("11px")) pen.font = FONT;
  pen.setTransform(scale, 0, 0, scale, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.textBaseline = "middle";
  pen.lineJoin = "bevel";
  return { pen, width, height };
}

/** About `count` round numbers from `low` to `high`. */
export function ticks(low, high, count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const values = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) values.push(+(n * step).toPrecision(10));
  return values;
}

export function write(pen, text, x, y, align = "center", colour = colours.dim) {
  pen.fillStyle = colour;
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

export function box(pen, colour, x, y, width, height, opacity = 1) {
  pen.globalAlpha = opacity;
  pen.fillStyle = colour;
  pen.fillRect(x, y, width, height);
  pen.globalAlpha = 1;
}
