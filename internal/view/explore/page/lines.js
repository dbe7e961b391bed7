// The panels with several named lines over time: groups, the shares of options, and turnover.

import { extent } from './axes.js';
import { colourOf, coloured, isDistinct, key, optionColour } from './colours.js';
import { fill, html, svg } from './dom.js';
import { count, figure, percent, shorten } from './format.js';
import { named } from './run.js';
import { TimePlot } from './timeplots.js';

// showLonePoints gives a length to a point between two gaps, which would not be drawn.
const showLonePoints = path => path.replaceAll(/M[^LM]*(?=M|$)/g, '$&h1');

// LinesPlot draws what find returns for a run: a list of { id, name, values, colour }, where a line
// with no colour is only read out. The pinned run's line with the same id is dashed, unless there are many.
class LinesPlot extends TimePlot {
  constructor(title, kind, actions, { find, format, axis = {}, fromZero = false }) {
    super(title, kind, actions);
    Object.assign(this, { find, format, axis, fromZero });
  }

  draw(view, width) {
    this.lines = this.find(view.run);
    const own = this.lines.filter(line => line.colour);
    const isCrowded = !isDistinct(own.filter(line => line.id !== 0).length); // the option none is grey
    const earlier = (view.pinned && !isCrowded && this.find(view.pinned)) || [];
    const pinnedColour = line => (own.length > 1 ? line.colour : 'var(--vermilion)');
    const pinned = own.flatMap(line =>
      earlier.filter(e => e.id === line.id).map(e => ({ ...e, colour: pinnedColour(line) })),
    );
    const range = extent([...own, ...pinned].map(line => line.values).concat([this.fromZero ? [0] : []]));
    if (this.fromZero) range[0] = 0;
    const weight = isCrowded ? 'thin' : '';
    const paths = (frame, run, lines, kind) =>
      lines.map(({ name, values, colour }) => {
        const d = showLonePoints(frame.line(this.periodsOf(run, view), values));
        return coloured(svg('path', { class: `series ${weight} ${kind}`, d }, svg('title', {}, name)), colour);
      });
    this.paint(view, width, { range, ...this.axis }, frame => [
      paths(frame, view.pinned, pinned, 'dashed'),
      paths(frame, view.run, own, ''),
    ]);
  }

  read(index, _, lines = this.lines) {
    return lines.map(({ name, values, colour }) => key(name, colour, html('b', {}, this.format(values[index]))));
  }
}

export class GroupsPlot extends LinesPlot {
  constructor({ name, by }, actions) {
    const lineOf = (line, i, all) => ({ ...line, id: line.name, colour: colourOf(i, all.length) });
    super(name, `by ${shorten(by, 40)}`, actions, {
      find: run => named(run.grouped, name)?.lines.map(lineOf),
      format: figure,
    });
    this.name = name;
    this.summary = html('div', { class: 'readout summary' });
    this.readout.after(this.summary);
  }

  // Of many groups, a few are read out. They also serve as the scale of colours.
  read(index) {
    const { lines } = this;
    if (lines.length === 0) return 'No group has had a member.';
    if (isDistinct(lines.length)) return super.read(index);
    const few = [0, 0.25, 0.5, 0.75, 1].map(share => lines[Math.round(share * (lines.length - 1))]);
    return [super.read(index, null, few), `and ${lines.length - few.length} between; point at a line for its name`];
  }

  conclude({ run }) {
    const { summary, values } = named(run.ending.grouped, this.name);
    const isShown = summary !== 'last' && this.lines.length > 0 && isDistinct(this.lines.length);
    const figures = () => this.lines.map((line, i) => key(line.name, line.colour, figure(values[i])));
    fill(this.summary, isShown && [`${summary} over time: `, figures()]);
  }
}

const partOf = (run, population, part) => named(run.populations, population.name)?.[part];

// sharesPlot does not draw the pooled others, who may be most, nor the start if nobody then holds an option.
export function sharesPlot(population, actions) {
  const find = run => {
    const options = partOf(run, population, 'choices')?.options;
    const isBlankStart = options?.some(option => option.id === 0 && option.shares[0] === 1);
    return options?.map(({ id, name, shares }, i) => ({
      id,
      name,
      colour: id >= 0 && optionColour(id, i),
      values: shares.map((share, t) => (share === null || (t === 0 && isBlankStart) ? null : 100 * share)),
    }));
  };
  const format = value => (value === null ? '–' : percent(value / 100));
  const axis = { title: '% of agents' };
  return new LinesPlot('Shares', `by ${population.choices.state}`, actions, { find, format, axis, fromZero: true });
}

export function meanSetPlot(population, actions) {
  const find = run => {
    const values = partOf(run, population, 'choices')?.meanSet;
    return values && [{ id: 0, name: 'options', values, colour: colourOf(0, 1) }];
  };
  const format = value => (value === null ? 'nobody searched' : figure(value, 3));
  const axis = { title: 'options' };
  return new LinesPlot('Mean consideration set', 'of those who search', actions, {
    find,
    format,
    axis,
    fromZero: true,
  });
}

// turnoverPlots start the flows in period 1, since nobody can come or go before.
export function turnoverPlots(population, actions) {
  const plot = (title, kind, names) => {
    const find = run => {
      const turnover = partOf(run, population, 'turnover');
      const valuesOf = name => (name === 'alive' ? turnover.alive : turnover[name].with(0, null));
      const lineOf = (name, i) => ({ id: name, name, values: valuesOf(name), colour: colourOf(i, names.length) });
      return turnover && names.map(lineOf);
    };
    return new LinesPlot(title, kind, actions, {
      find,
      format: n => count(n ?? 0),
      axis: { whole: true },
      fromZero: true,
    });
  };
  return [plot('The living', 'agents', ['alive']), plot('Entry and exit', 'agents a period', ['entered', 'exited'])];
}
