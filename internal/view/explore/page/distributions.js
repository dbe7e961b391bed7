// The panels that sum up a whole run: histograms, survival by age, and who switches to what.

import { Frame } from './axes.js';
import { colourOf, coloured, key, optionColour } from './colours.js';
import { fill, html, svg } from './dom.js';
import { count, counted, figure, percent } from './format.js';
import { histogram } from './histogram.js';
import { named } from './run.js';

class Panel {
  constructor(population, title, kind, body = svg('svg', { role: 'img', 'aria-label': `${title}, ${kind}` })) {
    this.of = run => named(run?.populations, population.name);
    this.readout = html('div', { class: 'readout' });
    this.body = body;
    const heading = html('h3', {}, title, ' ', html('small', {}, kind));
    this.element = html('figure', { class: 'panel' }, heading, this.readout, body);
  }
}

// HistogramPlot draws what find returns for a population: { values, counts }, where values rise, counts
// may be left out if each is 1, and words say what the sample is.
class HistogramPlot extends Panel {
  constructor(population, title, kind, { across, up, find }) {
    super(population, title, kind);
    Object.assign(this, { across, up, find });
  }

  draw({ run, pinned }, width) {
    const [own, before] = [run, pinned].map(r => this.of(r) && this.find(this.of(r)));
    const samples = before?.values.length ? [own, before] : [own];
    if (own.values.length === 0) {
      fill(this.readout, own.words);
      fill(this.body);
      return;
    }
    const { edges, isWhole, shares, outside } = histogram(samples);
    const margin = (edges.at(-1) - edges[0]) / 50;
    const across = { range: [edges[0] - margin, edges.at(-1) + margin], title: this.across, whole: isWhole };
    const frame = new Frame(width, across, { range: [0, 104 * Math.max(...shares.flat())], title: this.up });
    const [left, right] = [i => frame.x(edges[i]), i => frame.x(edges[i + 1])];
    const bar = (share, i) => `M${left(i)} ${frame.bottom}V${frame.y(100 * share)}H${right(i)}V${frame.bottom}Z`;
    const outline = list => list.map((share, i) => `V${frame.y(100 * share)}H${right(i)}`).join('');
    fill(
      this.body,
      frame.draw(),
      svg('path', { class: 'bars', d: shares[0].map((share, i) => (share > 0 ? bar(share, i) : '')).join('') }),
      shares[1] && svg('path', { class: 'pinned outline', d: `M${left(0)} ${frame.bottom}${outline(shares[1])}` }),
    );
    fill(this.readout, own.words, outside[0] > 0 && ` · ${percent(outside[0])} lie off the axis`);
  }
}

function ofSample({ values, count: all }, thing) {
  return values.length < all ? `${count(values.length)} of ${counted(all, thing)} at random` : counted(all, thing);
}

export function spreadPlots(population, { name }) {
  const sizes = owner => {
    const sample = named(owner.spreads, name)?.sizes;
    return sample && { values: sample.values, words: ofSample(sample, 'firm') };
  };
  const changes = owner => {
    const spread = named(owner.spreads, name);
    if (!spread) return null;
    const { changes: sample, decisions } = spread;
    const inaction = ['no change ', html('b', {}, percent(1 - sample.count / decisions)), ' of the time · '];
    return { values: sample.values, words: [decisions > 0 && inaction, ofSample(sample, 'change')] };
  };
  return [
    new HistogramPlot(population, `Spread of ${name}`, 'at the end', { across: name, up: '% of firms', find: sizes }),
    new HistogramPlot(population, `Changes in ${name}`, 'all periods', {
      across: 'change in a period',
      up: '% of changes',
      find: changes,
    }),
  ];
}

export function setSizesPlot(population) {
  const find = ({ choices }) => {
    if (!choices) return null;
    const values = choices.setSizes.flatMap((searches, size) => (searches > 0 ? size : []));
    const counts = values.map(size => choices.setSizes[size]);
    const searches = counts.reduce((sum, n) => sum + n, 0);
    const mean = values.reduce((sum, size, i) => sum + size * counts[i], 0) / searches;
    const words = searches > 0 && ['mean ', html('b', {}, figure(mean, 3)), ` · searches: ${count(searches)}`];
    return { values, counts, words: words || 'Nobody searched.' };
  };
  const across = 'options besides the one held';
  return new HistogramPlot(population, 'Consideration sets', 'all periods', { across, up: '% of searches', find });
}

const cohorts = [
  ['entrants', 'entrants'],
  ['founders', 'there at the start'],
];

export class SurvivalPlot extends Panel {
  constructor(population) {
    super(population, 'Survival by age', 'Kaplan-Meier');
  }

  draw({ run, pinned }, width) {
    const curves = owner =>
      cohorts
        .map(([part, name], i) => ({ ...owner?.turnover?.[part], name, colour: colourOf(i, cohorts.length) }))
        .filter(curve => curve.ages?.length > 0);
    const [own, before] = [curves(this.of(run)), curves(this.of(pinned))];
    const oldest = Math.max(1, ...[...own, ...before].map(curve => curve.ages.at(-1)));
    const across = { range: [0, oldest], title: 'periods since entry or the start', whole: true };
    const frame = new Frame(width, across, { range: [0, 100], title: '% still there' }, 6);
    const steps =
      kind =>
      ({ ages, shares, colour }) => {
        const d = ages.map((age, i) => `H${frame.x(age)}V${frame.y(100 * shares[i])}`).join('');
        return coloured(svg('path', { class: `series ${kind}`, d: `M${frame.left} ${frame.top}${d}` }), colour);
      };
    fill(this.body, frame.draw(), before.map(steps('dashed')), own.map(steps('')));
    fill(
      this.readout,
      own.map(curve => key(curve.name, curve.colour, describeSurvival(curve))),
    );
  }
}

function describeSurvival({ atRisk, median }) {
  return [count(atRisk[0]), Number.isFinite(median) && [', half gone by age ', html('b', {}, count(median))]];
}

export class SwitchTable extends Panel {
  constructor(population) {
    super(population, 'Who switches to what', 'all periods', html('div', { class: 'switches', tabindex: 0 }));
    this.element.classList.add('wide');
  }

  // Only cells between named options are shaded: the pooled others and the first choices would outweigh them.
  draw({ run }) {
    const { options, switches } = this.of(run).choices;
    if (!switches?.flat().some(Boolean)) {
      fill(this.readout, switches ? 'Nobody switched.' : 'There were too many kinds of switch to count.');
      fill(this.body);
      return;
    }
    const isNamed = i => options[i].id > 0;
    const most = Math.max(1, ...switches.flatMap((row, from) => row.filter((_, to) => isNamed(from) && isNamed(to))));
    const cell = (from, to) => {
      const moves = switches[from][to];
      const title = `from ${options[from].name} to ${options[to].name}`;
      const element = html('td', { title }, moves > 0 ? count(moves) : from === to && isNamed(to) ? '' : '·');
      return isNamed(from) && isNamed(to) ? coloured(element, `rgb(86 180 233 / ${(0.8 * moves) / most})`) : element;
    };
    const heading = (i, scope) => {
      const { id, name } = options[i];
      return html('th', { scope }, key(name, id >= 0 && optionColour(id, i)));
    };
    const sources = [...options.keys()];
    const targets = sources.filter(to => options[to].id !== 0 || switches.some(row => row[to] > 0));
    fill(
      this.readout,
      'Moves from the option of a row to that of a column.',
      options.at(-1).id === 0 && ' Those from none are first choices.',
    );
    fill(
      this.body,
      html(
        'table',
        {},
        html(
          'tr',
          {},
          html('td', {}, 'from ↓ · to →'),
          targets.map(to => heading(to, 'col')),
        ),
        sources.map(from =>
          html(
            'tr',
            {},
            heading(from, 'row'),
            targets.map(to => cell(from, to)),
          ),
        ),
      ),
    );
  }
}
