// Words numbers for reading.

const grouped = new Intl.NumberFormat('en-US', { maximumFractionDigits: 0, signDisplay: 'negative' });

export const count = n => grouped.format(n);

export const counted = (n, thing) => `${count(n)} ${thing}${n === 1 ? '' : 's'}`;

// figure rounds as simulate run does in its account. The server sends null for what is undefined.
export function figure(x, digits = 4) {
  if (x === null || Number.isNaN(x)) return 'undefined';
  const size = Math.abs(x);
  if (size === Infinity) return x > 0 ? '∞' : '-∞';
  if (size >= 10 ** (digits - 1) && size < 1e12) return count(x);
  const rounded = Number(x.toPrecision(digits));
  return size !== 0 && (size < 1e-4 || size >= 1e12) ? rounded.toExponential() : String(rounded);
}

// percent never rounds a share to all or nothing.
export function percent(share) {
  if (share > 0 && share < 0.0005) return '<0.1%';
  if (share < 1 && share >= 0.9995) return '>99.9%';
  return `${Number((100 * share).toFixed(1))}%`;
}

export const shorten = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
