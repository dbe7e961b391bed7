// The panels with periods across: states and payoffs, statuses, the world and measures.
// Like every panel, each has an element, draws a view at a width, and seeks a period.

import { extent, Frame, letterWidth } from './axes.js';
import { fill, html, svg } from './dom.js';
import { count, figure, shorten } from './format.js';
import { named, statusNames } from './run.js';

const path = (kind, d) => svg('path', { class: kind, d });
const bold = text => html('b', {}, text);
const pinnedFigure = value => html('span', { class: 'of-pinned' }, ` · pinned ${figure(value)}`);

export class TimePlot {
  constructor(title, kind, actions) {
    this.subtitle = html('small', {}, kind);
    this.readout = html('div', { class: 'readout' });
    this.picture = svg('svg', { role: 'img', 'aria-label': `${title} over time` });
    this.element = html(
      'figure',
      { class: 'panel time' },
      html('h3', {}, title, ' ', this.subtitle),
      this.readout,
      this.picture,
    );
    const seek = event => {
      if (event.buttons !== 1) return;
      const { left, right, across } = this.frame;
      actions.seek(
        ((event.clientX - this.picture.getBoundingClientRect().left - left) / (right - left)) * across.range[1],
      );
    };
    this.picture.addEventListener('pointerdown', seek);
    this.picture.addEventListener('pointermove', seek);
  }

  // paint draws the axes, then the marks that a function makes, the events and the cursor.
  paint(view, width, up, marks) {
    this.view = view;
    this.frame = new Frame(
      width,
      { range: [0, view.span], title: 'period', whole: true },
      up,
      view.run.events.length ? 10 : 0,
    );
    this.cursor = path('cursor', '');
    fill(this.picture, this.frame.draw(), marks(this.frame), this.#events(), this.cursor);
  }

  // periodsOf lists those of a run that are in view.
  periodsOf(run, view) {
    return run ? run.periods.slice(0, run.indexAt(view.span) + 1) : [];
  }

  seek(period) {
    const { run, pinned } = this.view;
    this.cursor.setAttribute('d', `M${this.frame.x(period)} ${this.frame.top}V${this.frame.bottom}`);
    const before = this.before && period <= pinned.last && pinnedFigure(this.before[pinned.indexAt(period)]);
    fill(this.readout, this.read(run.indexAt(period), before));
  }

  // A label stands above its event, on whichever side there is room; the line's tooltip always has it.
  #events() {
    const { frame } = this;
    const events = this.view.run.events.toSorted((a, b) => a.at - b.at);
    let taken = frame.left; // by the labels so far
    return events.map(({ at, until, label }, i) => {
      const [x, next] = [frame.x(at), events[i + 1]];
      const after = (next ? frame.x(next.at) : frame.right + 12) - x;
      const leftward = after < letterWidth * label.length && x - taken > after;
      const letters = Math.min(label.length, Math.floor((leftward ? x - taken : after) / letterWidth));
      taken = leftward ? x : x + letterWidth * (letters + 1);
      const width = frame.x(Math.min(until, this.view.span)) - x;
      return svg(
        'g',
        {},
        svg('title', {}, `Period ${at}: ${label}`),
        until < this.view.run.last &&
          svg('rect', { class: 'event-span', x, y: frame.top, width, height: frame.bottom - frame.top }),
        path('event', `M${x} ${frame.top - 2}V${frame.bottom}`),
        letters > 3 &&
          svg(
            'text',
            { class: 'event-label', x, y: 10, 'text-anchor': leftward ? 'end' : 'start' },
            shorten(label, letters),
          ),
      );
    });
  }
}

const kindWords = { state: 'state', need: 'unmet need', profit: '' };

export class VariablePlot extends TimePlot {
  constructor(population, { name, kind }, actions) {
    super(name, kindWords[kind], actions);
    this.find = run => {
      const owner = named(run?.populations, population.name);
      const variable = owner?.variable({ name, kind });
      return variable && { ...variable, agents: owner.peak, lines: owner.isFew && linesOf(owner, variable) };
    };
  }

  draw(view, width) {
    const [own, pinned] = [this.find(view.run), this.find(view.pinned)];
    const [periods, pinnedPeriods] = [this.periodsOf(view.run, view), this.periodsOf(view.pinned, view)];
    const [q10, q25, median, q75, q90] = own.quantiles;
    const drawn = found => found?.lines || found?.quantiles || [];
    const range = extent([...drawn(own), ...drawn(pinned), own.mean ?? [], own.followed ?? []]);
    Object.assign(this, { own, before: pinned?.quantiles[2] });
    this.paint(view, width, { range }, frame => [
      own.lines
        ? own.lines.map(line => path(own.agents > 1 ? 'line one-of-few' : 'line', frame.line(periods, line)))
        : [
            path('band', frame.area(periods, q10, q90)),
            path('band', frame.area(periods, q25, q75)),
            own.mean && path('mean', frame.line(periods, own.mean)),
            path('line', frame.line(periods, median)),
          ],
      pinned &&
        (pinned.lines || [pinned.quantiles[0], pinned.quantiles[4]]).map(line =>
          path('pinned thin', frame.line(pinnedPeriods, line)),
        ),
      pinned && (!pinned.lines || pinned.agents === 1) && path('pinned', frame.line(pinnedPeriods, this.before)),
      own.followed && path('followed', frame.line(periods, own.followed)),
    ]);
  }

  read(index, pinned) {
    const { quantiles, mean, agents } = this.own;
    const median = bold(figure(quantiles[2][index]));
    return agents === 1 ? [median, pinned] : ['median ', median, pinned, mean && ` · mean ${figure(mean[index])}`];
  }
}

const linesOf = (population, variable) => population.dots.map((_, dot) => population.trajectory(dot, variable));

export class StatusPlot extends TimePlot {
  constructor(population, actions) {
    super('Statuses', 'agents', actions);
    this.find = run => named(run?.populations, population.name);
  }

  // The settled lie at the bottom, where the pinned run's line can be read against them.
  draw(view, width) {
    const [own, pinned] = [this.find(view.run), this.find(view.pinned)];
    const periods = this.periodsOf(view.run, view);
    this.counts = name => own.statuses[statusNames.indexOf(name)];
    this.present = ['settled', 'moving', 'stalled', 'diverged', 'failed'].filter(name =>
      this.counts(name).some(Boolean),
    );
    let tops = periods.map(() => 0);
    this.paint(view, width, { range: [0, Math.max(1, own.peak, pinned?.peak ?? 0)], whole: true }, frame => [
      this.present.map(name => {
        const [bottoms, counts] = [tops, this.counts(name)];
        tops = bottoms.map((bottom, i) => bottom + counts[i]);
        return path(`area ${name}`, frame.area(periods, bottoms, tops));
      }),
      pinned?.decides &&
        path('pinned', frame.line(this.periodsOf(view.pinned, view), pinned.statuses[statusNames.indexOf('settled')])),
    ]);
  }

  read(index) {
    return this.present.map(name =>
      html('span', { class: `key ${name}` }, bold(count(this.counts(name)[index])), ` ${name}`),
    );
  }
}

// SeriesPlot shows one of a run's world or measures, which group names.
export class SeriesPlot extends TimePlot {
  constructor(group, name, actions) {
    super(name, group === 'world' ? 'world' : 'measure', actions);
    this.find = run => named(run?.[group], name)?.values;
    this.summaryOf = run => named(run?.ending?.[group], name);
  }

  draw(view, width) {
    Object.assign(this, { own: this.find(view.run), before: this.find(view.pinned) });
    this.paint(view, width, { range: extent([this.own, this.before ?? []]) }, frame => [
      path('line', frame.line(this.periodsOf(view.run, view), this.own)),
      this.before && path('pinned', frame.line(this.periodsOf(view.pinned, view), this.before)),
    ]);
  }

  conclude({ run, pinned }) {
    const [own, before] = [this.summaryOf(run), this.summaryOf(pinned)];
    if (!own) return;
    const summary = [`${own.summary} over time ${figure(own.value)}`, before && pinnedFigure(before.value)];
    fill(this.subtitle, own.summary === 'last' ? 'measure' : summary);
  }

  read(index, pinned) {
    return [bold(figure(this.own[index])), pinned];
  }
}
