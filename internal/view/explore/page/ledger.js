// The ledger of the agent that is followed, a page at a time, turned to the scrubbed period.

import { fill, html } from './dom.js';
import { count, figure } from './format.js';

const pageSize = 100;
const yesOrNo = ['worthwhile', 'forced'];

function cell({ name, words, values }, row) {
  const value = values[row];
  if (value === null) return '';
  if (yesOrNo.includes(name)) return value ? 'yes' : 'no';
  return words ? words[value] : figure(value, 6);
}

export class Ledger {
  #ledger = null;
  #first = -1; // the first row of the page that is shown

  constructor(population, actions) {
    Object.assign(this, { name: population.name, actions });
    this.title = html('h3', {});
    this.ending = html('div', { class: 'ending' });
    this.rows = html('div', { class: 'rows', tabindex: 0 });
    this.hint = html('p', { class: 'hint' });
    const close = html('button', { type: 'button', class: 'link' }, 'Close');
    close.addEventListener('click', () => actions.follow(null));
    this.element = html(
      'div',
      { class: 'ledger', hidden: '' },
      html('header', {}, this.title, close),
      this.ending,
      this.rows,
      this.hint,
    );
  }

  draw({ run }) {
    const before = this.#ledger;
    this.#ledger = run.ledger?.population === this.name ? run.ledger : null;
    this.#first = -1;
    this.element.hidden = !this.#ledger;
    this.isNew = before?.agent !== this.#ledger?.agent;
    if (this.isNew) fill(this.ending);
    if (this.#ledger) fill(this.title, `The ledger of agent ${count(this.#ledger.agent)}`);
  }

  conclude({ run }) {
    if (!this.#ledger) return;
    fill(
      this.ending,
      run.ending.agent && 'At the end:',
      run.ending.agent?.map(column =>
        html('span', { title: column.meaning }, `${column.name} `, html('b', {}, cell(column, 0))),
      ),
    );
  }

  seek(period) {
    if (!this.#ledger) return;
    if (this.#ledger.rows === 0) {
      fill(this.rows);
      fill(this.hint, 'No agent with this number entered in this run.');
      return;
    }
    const row = Math.max(
      0,
      this.#ledger.columns[0].values.findLastIndex(t => t <= period),
    ); // or it has yet to enter
    this.#turnTo(row - (row % pageSize));
    this.rows.querySelector('.current')?.classList.remove('current');
    const current = this.rows.querySelector('tbody').children[row - this.#first];
    current.classList.add('current');
    const offset = current.offsetTop - this.rows.scrollTop;
    if (offset < current.offsetHeight || offset > this.rows.clientHeight - current.offsetHeight) {
      this.rows.scrollTop = current.offsetTop - this.rows.clientHeight / 2;
    }
    if (this.isNew) this.element.scrollIntoView({ block: 'nearest' });
    this.isNew = false;
  }

  #turnTo(first) {
    if (first === this.#first) return;
    this.#first = first;
    const { columns, rows } = this.#ledger;
    const periods = columns[0].values;
    const worthwhile = columns.find(column => column.name === 'worthwhile').values;
    const lines = periods.slice(first, first + pageSize).map((period, i) => {
      const line = html(
        'tr',
        worthwhile[first + i] === 0 ? { class: 'unworthy' } : {},
        columns.map(column => html('td', {}, cell(column, first + i))),
      );
      line.addEventListener('click', () => this.actions.seek(period));
      return line;
    });
    fill(
      this.rows,
      html(
        'table',
        {},
        html(
          'thead',
          {},
          html(
            'tr',
            {},
            columns.map(column => html('th', { title: column.meaning, scope: 'col' }, column.name)),
          ),
        ),
        html('tbody', {}, lines),
      ),
    );
    fill(
      this.hint,
      'A move is worthwhile if motivation ≥ ratio × resistance. An agent at rest has no rows.',
      rows > pageSize &&
        ` Rows ${count(first + 1)} to ${count(first + lines.length)} of ${count(rows)}; scrub for the others.`,
      rows > periods.length && ` Only the first ${count(periods.length)} are kept here; simulate run writes them all.`,
    );
  }
}
