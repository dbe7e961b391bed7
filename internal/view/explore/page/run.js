// A run as the plots read it.

export const statusNames = ['moving', 'settled', 'stalled', 'diverged', 'failed'];

export const named = (list, name) => list?.find(item => item.name === name);

export class Run {
  ending = null; // it arrives later

  // origin has the scenario's text, its edition and its setup.
  constructor(origin, paths) {
    Object.assign(this, origin, paths, { populations: paths.populations.map(p => new Population(p)) });
    this.last = this.periods.at(-1);
    this.lastChange = this.#findLastChange();
  }

  // indexAt is the position of the last plotted period up to the given one.
  indexAt(period) {
    return this.periods.findLastIndex(t => t <= period);
  }

  #findLastChange() {
    const lists = [
      ...[...this.world, ...this.measures, ...this.grouped.flatMap(m => m.lines)].map(series => series.values),
      ...this.populations.flatMap(p => (p.turnover ? [p.turnover.alive, p.turnover.entered, p.turnover.exited] : [])),
      ...this.populations.flatMap(p => (p.choices ? [p.choices.meanSet, ...p.choices.options.map(o => o.shares)] : [])),
      ...this.populations
        .filter(p => p.decides)
        .flatMap(p => [p.frameOf, ...p.statuses, ...p.variables.map(v => v.mean ?? [])]),
    ];
    const changes = lists.map(list => this.periods[list.findLastIndex(value => value !== list.at(-1)) + 1]);
    return Math.max(...changes, ...this.events.map(event => event.at));
  }
}

class Population {
  constructor(sent) {
    Object.assign(this, sent);
    this.values = new Float32Array(decode(sent.values).buffer);
    this.dotStatuses = decode(sent.standing);
    this.dotAgents = sent.dotAgents && new Uint32Array(decode(sent.dotAgents).buffer);
    this.frames = sent.decides ? this.frameOf.at(-1) + 1 : 0;
    this.spreads = sent.spreads ?? [];
    for (const sample of this.spreads.flatMap(spread => [spread.sizes, spread.changes])) {
      sample.values = new Float64Array(decode(sample.values).buffer).sort();
    }
  }

  // hasDots says that there are two variables to place agents by.
  get hasDots() {
    return this.variables.length > 1;
  }

  // isFew says that each agent gets a line of its own, for quantiles of so few would mislead.
  get isFew() {
    return this.peak <= 12 && this.dots.length === this.agents;
  }

  // trajectory has a variable's value for one dot in each plotted period.
  trajectory(dot, variable) {
    return this.frameOf.map(frame => this.column(frame, variable)[dot]);
  }

  // variable finds this population's counterpart of a variable from any run.
  variable({ name, kind }) {
    return this.variables.find(v => v.name === name && v.kind === kind);
  }

  // column has a variable's value for each dot.
  column(frame, variable) {
    const first = (frame * this.variables.length + this.variables.indexOf(variable)) * this.dots.length;
    return this.values.subarray(first, first + this.dots.length);
  }

  // agentOf is the number of the agent whom a dot stands for. Where agents come and go, it changes.
  agentOf(frame, dot) {
    return this.dotAgents ? this.dotAgents[frame * this.dots.length + dot] : this.dots[dot];
  }

  statusOf(frame, dot) {
    return statusNames[this.dotStatuses[frame * this.dots.length + dot]];
  }
}

function decode(base64) {
  if (!base64) return new Uint8Array();
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(base64);
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}
