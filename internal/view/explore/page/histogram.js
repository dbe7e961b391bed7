// Counts samples in bins that they share.

const wantedBins = 50;
const tail = 0.005; // of a sample at each end, which may lie off the axis so that outliers do not squeeze the rest

// histogram takes samples of { values, counts }, where values rise and counts may be left out if each is 1.
// A bin holds its lower edge. For whole numbers, the edges that are returned lie halfway between them.
export function histogram(samples) {
  const isWhole = samples.every(({ values }) => values.every(Number.isInteger));
  const [low, high] = rangeOf(samples);
  const edges = edgesOf(low, high, isWhole);
  const shares = samples.map(sample => sharesOf(sample, edges));
  return {
    isWhole,
    edges: isWhole ? edges.map(edge => edge - 0.5) : edges,
    shares: shares.map(list => list.slice(1, -1)),
    outside: shares.map(list => list[0] + list.at(-1)),
  };
}

// rangeOf leaves out the tails only if they would take most of the axis.
function rangeOf(samples) {
  const within = share => {
    const cut = ({ values, counts }) => (counts ? 0 : Math.floor(share * values.length));
    const lows = samples.map(sample => sample.values[cut(sample)]);
    const highs = samples.map(sample => sample.values.at(-1 - cut(sample)));
    return [Math.min(...lows), Math.max(...highs)];
  };
  const [whole, core] = [within(0), within(tail)];
  return whole[1] - whole[0] > 1.5 * (core[1] - core[0]) ? core : whole;
}

// edgesOf returns round numbers. Values that differ only by rounding get one bin, with empty ones beside it.
function edgesOf(low, high, isWhole) {
  const size = Math.max(Math.abs(low), Math.abs(high));
  const isPoint = !(high - low > 1e-6 * size) || size < 1e-300;
  const rough = (isPoint ? Math.max(size, 1e-300) : high - low) / wantedBins;
  const power = 10 ** Math.floor(Math.log10(rough));
  const width = Math.max(isWhole ? 1 : 0, power * [1, 2, 5, 10].find(factor => factor * power >= 0.7 * rough));
  const edgeAt = k => Number((k * width).toPrecision(12));
  let [first, last] = [Math.floor(low / width), Math.floor(high / width) + 1];
  if (edgeAt(first) > low) first--;
  if (edgeAt(last) <= high) last++;
  if (isPoint) [first, last] = [first - 3, last + 3];
  return Array.from({ length: last - first + 1 }, (_, k) => edgeAt(first + k));
}

// sharesOf has one share for what lies below the edges, one for each bin, and one for what lies above.
function sharesOf({ values, counts }, edges) {
  const totals = Array(edges.length + 1).fill(0);
  let [bin, all] = [0, 0];
  values.forEach((value, i) => {
    while (value >= edges[bin]) bin++;
    totals[bin] += counts?.[i] ?? 1;
    all += counts?.[i] ?? 1;
  });
  return totals.map(total => total / all);
}
