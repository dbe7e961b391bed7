// A slider and a number box for each param, and the boxes for the seed and the periods.

import { byId, fill, html } from './dom.js';
import { figure } from './format.js';

export class Sliders {
  #rows = [];

  // setParam and setCount are called with a name and a number.
  constructor(setParam, setCount) {
    this.setParam = setParam;
    for (const name of ['seed', 'periods']) onNumber(byId(name), 'change', value => setCount(name, value));
  }

  // build makes the sliders anew. Their ranges then stay put while they are moved.
  build(setup) {
    this.#rows = setup.sliders.map(
      (slider, i) => new Row(slider, `param-${i}`, value => this.setParam(slider.name, value)),
    );
    const none = html(
      'p',
      { class: 'hint' },
      'This scenario has no params. Name a number under [params] to give it a slider.',
    );
    fill(byId('sliders'), this.#rows.length ? this.#rows.map(row => row.element) : none);
    fill(byId('files'), setup.files && `It reads ${setup.files.join(', ')}, which a downloaded copy needs beside it.`);
    this.update(setup);
  }

  // update shows the values as run, since a param that is a formula follows the others.
  update(setup) {
    setup.sliders.forEach((slider, i) => this.#rows[i].show(slider.value));
    for (const name of ['seed', 'periods']) showUnlessTyping(byId(name), setup[name]);
  }

  clear() {
    this.#rows = [];
    for (const id of ['sliders', 'files']) fill(byId(id));
    for (const name of ['seed', 'periods']) byId(name).value = '';
  }
}

class Row {
  constructor({ name, description, min, max, step }, id, set) {
    this.range = html('input', { type: 'range', id, min, max, step, 'aria-describedby': `${id}-hint` });
    this.box = html('input', { type: 'number', step, 'aria-label': `${name}, as a number` });
    this.ends = [html('span', {}), html('span', {})];
    this.element = html(
      'div',
      { class: 'slider' },
      html('label', { for: id }, name),
      this.box,
      html('div', { class: 'track' }, this.ends[0], this.range, this.ends[1]),
      html('p', { class: 'hint', id: `${id}-hint` }, description),
    );
    onNumber(this.range, 'input', value => {
      this.box.value = value;
      set(value);
    });
    onNumber(this.box, 'change', set);
  }

  // show widens the range, by whole steps, to take in a value.
  show(value) {
    const { range } = this;
    if (Number.isFinite(value)) {
      const below = Math.ceil((range.min - value) / range.step);
      if (below > 0) range.min = Number((range.min - below * range.step).toPrecision(12));
      if (value > range.max) range.max = value;
      range.value = value;
    }
    showUnlessTyping(this.box, value);
    fill(this.ends[0], figure(Number(range.min)));
    fill(this.ends[1], figure(Number(range.max)));
  }
}

function onNumber(input, event, use) {
  input.addEventListener(event, () => Number.isFinite(input.valueAsNumber) && use(input.valueAsNumber));
}

function showUnlessTyping(box, value) {
  if (document.activeElement !== box) box.value = Number.isFinite(value) ? value : '';
}
