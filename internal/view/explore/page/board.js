// Lays out the panels of a run, and keeps them for as long as the scenario has the same parts.
// A view is { run, pinned, span }: pinned may be null, and span is the last period shown.

import { account } from './account.js';
import { setSizesPlot, spreadPlots, SurvivalPlot, SwitchTable } from './distributions.js';
import { byId, fill, html } from './dom.js';
import { count, counted } from './format.js';
import { Ledger } from './ledger.js';
import { GroupsPlot, meanSetPlot, sharesPlot, turnoverPlots } from './lines.js';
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
    const width = this.#element.querySelector('svg')?.getBoundingClientRect().width; // the same for all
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
    const parts = p => [p.name, p.decides, names(p.variables), names(p.spreads), p.choices?.state, Boolean(p.turnover)];
    const grouped = run.grouped.map(({ name, by }) => [name, by]);
    const shape = JSON.stringify([names(run.world), names(run.measures), grouped, run.populations.map(parts)]);
    if (shape === this.#shape) return;
    this.clear();
    this.#shape = shape;
    const plots = group => run[group].map(({ name }) => new SeriesPlot(group, name, this.actions));
    const series = [...plots('measures'), ...run.grouped.map(m => new GroupsPlot(m, this.actions)), ...plots('world')];
    const title = !run.world.length
      ? 'Measures'
      : series.length > run.world.length
        ? 'Measures and the world'
        : 'The world';
    const isOne = run.populations.length === 1;
    fill(
      this.#element,
      run.populations.map(population => this.#section(population, isOne ? series : [])),
      !isOne && series.length > 0 && html('section', {}, html('h2', {}, title), this.#grid(series)),
    );
  }

  #section(population, series) {
    const { actions } = this;
    const { decides, choices, turnover, variables, spreads } = population;
    const heading = new Heading(population, actions);
    this.#parts.push(heading);
    const panels = [
      choices && [sharesPlot(population, actions), new SwitchTable(population)],
      choices && [meanSetPlot(population, actions), setSizesPlot(population)],
      scatters(population, actions),
      variables.map(variable => new VariablePlot(population, variable, actions)),
      spreads.map(spread => spreadPlots(population, spread)),
      turnover && [turnoverPlots(population, actions), new SurvivalPlot(population)],
      series,
      decides && [new StatusPlot(population, actions), new Ledger(population, actions)],
    ];
    return html('section', {}, heading.element, this.#grid(panels.flat(2).filter(Boolean)));
  }

  #grid(panels) {
    this.#parts.push(...panels);
    return html(
      'div',
      { class: 'panels' },
      panels.map(panel => panel.element),
    );
  }
}

// scatters shows the first two variables, which are states if there are two, and also the space of needs.
function scatters(population, actions) {
  if (!population.hasDots) return [];
  const needs = population.variables.flatMap((variable, i) => (variable.kind === 'need' ? i : []));
  return [
    new Scatter(population, 'Agents', [0, 1], actions),
    ...(needs.length > 1 && !population.choices ? [new Scatter(population, 'Their needs', needs, actions)] : []),
  ];
}

// Heading names a population, says how it ended and explains its plots.
class Heading {
  constructor({ name, decides }, actions) {
    this.name = name;
    this.about = html('small', {});
    this.account = html('p', { class: 'account own' });
    this.pinnedAccount = html('p', { class: 'account of-pinned' });
    this.keys = html('div', { class: 'keys' });
    this.agent = html('input', { type: 'number', min: 1, step: 1 });
    this.agent.addEventListener('change', () => {
      if (this.agent.reportValidity()) actions.follow(name, this.agent.valueAsNumber);
    });
    this.element = html(
      'div',
      {},
      html('h2', {}, name, ' ', this.about),
      this.account,
      this.pinnedAccount,
      decides && html('div', { class: 'legend' }, this.keys, html('label', {}, 'Follow agent ', this.agent)),
    );
  }

  draw({ run, pinned }) {
    const { agents, peak, decides, model, dynamic, dots, inBands, isSampled, isFew, turnover, choices, hasDots } =
      named(run.populations, this.name);
    const followed = run.ledger?.population === this.name && run.ledger.agent;
    const key = (kind, text) => html('span', { class: `key ${kind}` }, text);
    const size = counted(agents, 'agent') + (turnover ? ' at the start' : '');
    const among = turnover ? ' among the living' : '';
    fill(this.about, `${size} · ${decides ? `${model} · ${dynamic}` : 'no model, so they never decide'}`);
    fill(
      this.keys,
      isFew
        ? agents > 1 && key('stroke', 'each agent')
        : [key('stroke', 'median'), !choices && key('stroke mean', 'mean'), key('band', 'middle 50% and 80%')],
      run.events.length > 0 && key('stroke event', 'event'),
      named(pinned?.populations, this.name) && key('stroke pinned', 'pinned run'),
      followed && key('stroke followed', `agent ${count(followed)}`),
      hasDots && dots.length < peak && html('span', {}, `Dots: ${count(dots.length)} agents at random${among}.`),
      isSampled && html('span', {}, `Median and bands: ${count(inBands)} at random.`),
    );
    this.agent.max = turnover ? '' : agents;
    if (document.activeElement !== this.agent) this.agent.value = followed || '';
  }

  conclude({ run, pinned }) {
    const before = pinned !== run && named(pinned?.ending?.populations, this.name);
    fill(this.account, account(named(run.ending.populations, this.name)));
    fill(this.pinnedAccount, before && account(before) && `Pinned: ${account(before)}`);
  }
}
