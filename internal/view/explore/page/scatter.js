// The panel that shows where agents are in the scrubbed period. A click picks the nearest.

import { extent, Frame } from './axes.js';
import { fill, html, svg } from './dom.js';
import { named } from './run.js';

const mostTrails = 40;
const mostTrailPoints = 12_000;
const lastStretch = 12; // in frames
const reach = 24; // of a click, in pixels

const titleOf = variable => (variable.kind === 'need' ? `need: ${variable.name}` : variable.name);

export class Scatter {
  // axes are the positions of the variables that go across and up at first.
  constructor(population, title, axes, actions) {
    this.name = population.name;
    this.menus = ['Across', 'Up'].map((label, i) => {
      const menu = html(
        'select',
        { 'aria-label': label },
        population.variables.map(v => html('option', {}, titleOf(v))),
      );
      menu.selectedIndex = axes[i];
      menu.addEventListener('change', actions.redraw);
      return menu;
    });
    this.picture = svg('svg', { role: 'img', 'aria-label': title });
    this.element = html(
      'figure',
      { class: 'panel scatter' },
      html('h3', {}, title, ' ', html('small', {}, 'click one for its ledger')),
      html('div', { class: 'readout' }, this.menus[1], ' against ', this.menus[0]),
      this.picture,
    );
    this.picture.addEventListener('click', event => {
      const agent = this.#nearest(event);
      if (agent) actions.follow(this.name, agent);
    });
  }

  // The axes take in the whole run, so that they hold still while it plays.
  draw(view, width) {
    const population = named(view.run.populations, this.name);
    const variables = this.menus.map(menu => population.variables[menu.selectedIndex]);
    this.own = new Cloud(view.run, population, variables);
    const earlier = named(view.pinned?.populations, this.name);
    const counterparts = variables.map(v => earlier?.variable(v));
    this.pinned = counterparts.every(Boolean) ? new Cloud(view.pinned, earlier, counterparts) : null;
    const [across, up] = variables.map((v, axis) => ({
      title: titleOf(v),
      range: extent([...this.own.columns(axis), ...(this.pinned?.columns(axis) ?? []), v.followed ?? []]),
    }));
    this.frame = new Frame(width, across, up);
    const dots = Math.min(population.dots.length, population.peak);
    this.radius = dots > 100 ? 3 : dots > 10 ? 4 : 5;
    this.marks = svg('g', {});
    fill(this.picture, this.frame.draw(), this.marks);
  }

  seek(period) {
    const { frame, own, pinned } = this;
    this.dots = own.dots(period, frame);
    const [xs, ys] = own.variables.map(v => v.followed?.slice(0, own.run.indexAt(period) + 1));
    const here = xs && frame.point(xs.at(-1), ys.at(-1));
    fill(
      this.marks,
      svg('path', { class: own.population.isFew ? 'trail few' : 'trail', d: own.trails(period, frame) }),
      pinned &&
        svg('path', {
          class: 'ring',
          d: pinned
            .dots(period, frame)
            .map(dot => ring(`${dot.x} ${dot.y}`, this.radius))
            .join(''),
        }),
      this.dots.map(dot => svg('circle', { class: `dot ${dot.status}`, cx: dot.x, cy: dot.y, r: this.radius })),
      xs && svg('path', { class: 'followed', d: frame.line(xs, ys) + (here ? ring(here, this.radius + 2) : '') }),
    );
  }

  #nearest({ clientX, clientY }) {
    const box = this.picture.getBoundingClientRect();
    const distance = dot => Math.hypot(box.left + dot.x - clientX, box.top + dot.y - clientY);
    return this.dots.filter(dot => distance(dot) <= reach).sort((a, b) => distance(a) - distance(b))[0]?.agent;
  }
}

const ring = (centre, r) => `M${centre}m${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

// Cloud is a population's dots in two variables.
class Cloud {
  constructor(run, population, variables) {
    Object.assign(this, { run, population, variables });
  }

  // columns has an axis's values in each frame.
  columns(axis) {
    return Array.from({ length: this.population.frames }, (_, frame) =>
      this.population.column(frame, this.variables[axis]),
    );
  }

  #frameAt(period) {
    return this.population.frameOf[this.run.indexAt(period)];
  }

  dots(period, plot) {
    const frame = this.#frameAt(period);
    const [xs, ys] = this.variables.map(v => this.population.column(frame, v));
    return this.population.dots
      .map((_, i) => ({
        agent: this.population.agentOf(frame, i),
        x: plot.x(xs[i]),
        y: plot.y(ys[i]),
        status: this.population.statusOf(frame, i),
      }))
      .filter(dot => Number.isFinite(dot.x + dot.y));
  }

  // trails are the ways by which some of the dots came. If agents never stop moving they would
  // be a tangle, so then only their last stretch is drawn. Between options there is no way, only a jump.
  trails(period, plot) {
    const { dots, frames, isFew, peak, choices, turnover } = this.population;
    if (choices) return '';
    const end = this.#frameAt(period) + 1;
    const isDriven = this.run.world.length > 0 || Boolean(turnover);
    const keepsMoving = isDriven && frames > 0.9 * this.run.periods.length && !isFew;
    const first = keepsMoving ? Math.max(0, end - lastStretch) : 0;
    const [xs, ys] = [0, 1].map(axis => this.columns(axis).slice(first, end));
    const trails = Math.min(mostTrails, mostTrailPoints / (keepsMoving ? lastStretch : frames));
    let path = '';
    const used = Math.min(dots.length, peak);
    for (let i = 0; i < used; i += Math.ceil(used / trails)) {
      const isSameAgent = k => this.population.agentOf(first + k, i) === this.population.agentOf(end - 1, i);
      path += plot.line(
        xs.map((column, k) => (isSameAgent(k) ? column[i] : null)),
        ys.map(column => column[i]),
      );
    }
    return path;
  }
}
