// Scales, ticks and the frame of a plot.

import { svg } from './dom.js';
import { count, shorten } from './format.js';

const height = 200; // as in plots.css
export const letterWidth = 6.4;
const largest = 1e300; // beyond which widths would overflow

const drawable = value => value !== null && Math.abs(value) < largest;

// extent is the range of what can be drawn in some lists.
// One that is a point, or only rounding error wide, is opened up.
export function extent(lists) {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (const value of list) {
      if (!drawable(value)) continue;
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  if (low > high) return [0, 1];
  const size = Math.max(Math.abs(low), Math.abs(high));
  if (size < 1 / largest) return [-1, 1];
  const margin = high - low > 1e-6 * size ? 0.04 * (high - low) : 0.1 * size;
  return [low - margin, high + margin];
}

// ticks returns about so many round values in a range, with their labels.
function ticks([low, high], wanted, leastStep) {
  const rough = (high - low) / Math.max(wanted, 2);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(leastStep, power * [1, 2, 5, 10].find(factor => factor * power >= 0.8 * rough));
  const size = Math.max(Math.abs(low), Math.abs(high));
  const list = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) {
    const value = Number((k * step).toPrecision(12));
    const plain = step >= 1 ? count(value) : String(value);
    list.push({
      value,
      label: value !== 0 && (size >= 1e7 || size < 1e-3) ? value.toExponential().replace('+', '') : plain,
    });
  }
  return list;
}

// Frame maps data to the pixels of a plot. Each axis has a range, and may have a title and only whole ticks.
export class Frame {
  constructor(width, across, up, headroom = 0) {
    Object.assign(this, { across, up, top: 6 + headroom, bottom: height - 34, right: width - 12 });
    this.yTicks = ticks(up.range, 4.5, up.whole ? 1 : 0);
    this.left =
      Math.max(34, 8 + letterWidth * Math.max(...this.yTicks.map(tick => tick.label.length))) + (up.title ? 14 : 0);
    this.xTicks = ticks(across.range, (this.right - this.left) / 64, across.whole ? 1 : 0);
  }

  x(value) {
    return place(value, this.across.range, this.left, this.right);
  }

  y(value) {
    return place(value, this.up.range, this.bottom, this.top);
  }

  // point is a place as a path spells it, or null if it cannot be drawn.
  point(x, y) {
    return drawable(x) && drawable(y) ? `${this.x(x)} ${this.y(y)}` : null;
  }

  // line joins the points up to the end of the shorter list, and breaks where one is undefined.
  line(xs, ys) {
    let path = '';
    let joined = false;
    for (let i = 0; i < Math.min(xs.length, ys.length); i++) {
      const point = this.point(xs[i], ys[i]);
      if (point) path += (joined ? 'L' : 'M') + point;
      joined = point !== null;
    }
    return path;
  }

  // area fills between two lines, where both are defined.
  area(xs, lows, highs) {
    const pairs = xs.map((x, i) => [this.point(x, lows[i]), this.point(x, highs[i])]);
    let path = '';
    for (let from = 0, to = 0; to <= pairs.length; to++) {
      if (pairs[to]?.every(Boolean)) continue;
      const stretch = pairs.slice(from, to);
      if (stretch.length)
        path += `M${stretch.map(pair => pair[0]).join('L')}L${stretch
          .map(pair => pair[1])
          .reverse()
          .join('L')}Z`;
      from = to + 1;
    }
    return path;
  }

  draw() {
    const { left, right, top, bottom } = this;
    const text = (x, y, anchor, label, more) => svg('text', { x, y, 'text-anchor': anchor, ...more }, label);
    return [
      svg('path', { class: 'grid', d: this.yTicks.map(tick => `M${left} ${this.y(tick.value)}H${right}`).join('') }),
      svg('path', {
        class: 'axis',
        d: `M${left} ${bottom}H${right}${this.xTicks.map(tick => `M${this.x(tick.value)} ${bottom}v4`).join('')}`,
      }),
      this.yTicks.map(tick => text(left - 6, this.y(tick.value) + 4, 'end', tick.label)),
      this.xTicks.map(tick => text(this.x(tick.value), bottom + 16, 'middle', tick.label)),
      text((left + right) / 2, height - 4, 'middle', shorten(this.across.title, 40)),
      this.up.title &&
        text(-(top + bottom) / 2, 10, 'middle', shorten(this.up.title, 26), { transform: 'rotate(-90)' }),
    ];
  }
}

const place = (value, [low, high], from, to) =>
  Math.round(10 * (from + ((value - low) / (high - low)) * (to - from))) / 10;
