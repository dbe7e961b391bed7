// Lays out the panels of a run, and keeps them for as long as the scenario has the same parts.
// A view is { run, pinned, span }: pinned may be null, and span is the last period shown.

import { account } from './account.js';
import { byId, fill, html } from './dom.js';
import { count, counted } from './format.js';
import { Ledger } from './ledger.js';
import { named } from './run.js';
import { Scatter } from './scatter.js';
import { SeriesPlot, StatusPlot, VariablePlot } from './timeplots.js';

export class Board {
  #element = byId('board');
  #shape = '';
  #parts = [];

  // actions has seek(period), follow(population, agent) and redraw().
  constructor(actions) {
    this.actions = actions;
    let width = 0;
    new ResizeObserver(([{ contentRect }]) => {
      if (contentRect.width !== width) requestAnimationFrame(actions.redraw);
      width = contentRect.width;
    }).observe(this.#element);
  }

  draw(view) {
    this.#arrange(view.run);
    const width = this.#element.querySelector('svg').getBoundingClientRect().width; // the same for all
    for (const part of this.#parts) part.draw(view, width);
    this.conclude(view);
  }

  // conclude shows how the run ended. Until that is known, what was said of the last run is dimmed.
  conclude(view) {
    this.#element.classList.toggle('waiting', !view.run.ending);
    if (!view.run.ending) return;
    for (const part of this.#parts) part.conclude?.(view);
  }

  seek(period) {
    for (const part of this.#parts) part.seek?.(period);
  }

  clear() {
    this.#shape = '';
    this.#parts = [];
    fill(this.#element);
  }

  #arrange(run) {
    const names = list => list.map(({ name, kind }) => [name, kind]);
    const shape = JSON.stringify([names(run.world), names(run.measures), run.populations.map(p => [p.name, names(p.variables)])]);
    if (shape === this.#shape) return;
    this.clear();
    this.#shape = shape;
    const series = ['measures', 'world'].flatMap(group => run[group].map(({ name }) => new SeriesPlot(group, name, this.actions)));
    const title = !run.world.length ? 'Measures' : run.measures.length ? 'Measures and the world' : 'The world';
    const isOne = run.populations.length === 1;
    fill(this.#element,
      run.populations.map(population => this.#section(population, isOne ? series : [])),
      !isOne && series.length > 0 && html('section', {}, html('h2', {}, title), this.#grid(series)));
  }

  #section(population, series) {
    const [heading, ledger] = [new Heading(population, this.actions), new Ledger(population, this.actions)];
    this.#parts.push(heading);
    const panels = [
      ...scatters(population, this.actions),
      ...population.variables.map(variable => new VariablePlot(population, variable, this.actions)),
      ...series,
      new StatusPlot(population, this.actions),
      ledger,
    ];
    return html('section', {}, heading.element, this.#grid(panels));
  }

  #grid(panels) {
    this.#parts.push(...panels);
    return html('div', { class: 'panels' }, panels.map(panel => panel.element));
  }
}

// scatters shows the first two variables, which are states if there are two, and also the space of needs.
function scatters(population, actions) {
  const needs = population.variables.flatMap((variable, i) => (variable.kind === 'need' ? i : []));
  return [
    new Scatter(population, 'Agents', [0, 1], actions),
    ...(needs.length > 1 ? [new Scatter(population, 'Their needs', needs, actions)] : []),
  ];
}

// Heading names a population, says how it ended and explains its plots.
class Heading {
  constructor({ name }, actions) {
    this.name = name;
    this.about = html('small', {});
    this.account = html('p', { class: 'account own' });
    this.pinnedAccount = html('p', { class: 'account of-pinned' });
    this.keys = html('div', { class: 'keys' });
    this.agent = html('input', { type: 'number', min: 1, step: 1 });
    this.agent.addEventListener('change', () => {
      if (this.agent.reportValidity()) actions.follow(name, this.agent.valueAsNumber);
    });
    this.element = html('div', {}, html('h2', {}, name, ' ', this.about), this.account, this.pinnedAccount,
      html('div', { class: 'legend' }, this.keys, html('label', {}, 'Follow agent ', this.agent)));
  }

  draw({ run, pinned }) {
    const { agents, model, dynamic, dots, inBands, isFew } = named(run.populations, this.name);
    const followed = run.ledger?.population === this.name && run.ledger.agent;
    const key = (kind, text) => html('span', { class: `key ${kind}` }, text);
    fill(this.about, `${counted(agents, 'agent')} · ${model} · ${dynamic}`);
    fill(this.keys,
      isFew ? agents > 1 && key('stroke', 'each agent') : [key('stroke', 'median'), key('stroke mean', 'mean'), key('band', 'middle 50% and 80%')],
      run.events.length > 0 && key('stroke event', 'event'),
      named(pinned?.populations, this.name) && key('stroke pinned', 'pinned run'),
      followed && key('stroke followed', `agent ${count(followed)}`),
      dots.length < agents && html('span', {}, `Dots: ${count(dots.length)} agents at random.`),
      inBands < agents && html('span', {}, `Median and bands: ${count(inBands)} at random.`));
    this.agent.max = agents;
    if (document.activeElement !== this.agent) this.agent.value = followed || '';
  }

  conclude({ run, pinned }) {
    const before = pinned !== run && named(pinned?.ending?.populations, this.name);
    fill(this.account, account(named(run.ending.populations, this.name)));
    fill(this.pinnedAccount, before && `Pinned: ${account(before)}`);
  }
}
