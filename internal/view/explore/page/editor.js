// The scenario's text, with its mistakes marked at their lines.

import { byId, fill, html } from './dom.js';

export class Editor {
  #area = byId('editor');
  #problems = [];

  // edited is called at each keystroke.
  constructor(edited) {
    this.#area.addEventListener('input', () => {
      this.#drawLines();
      edited();
    });
    byId('show-sliders').addEventListener('click', () => this.open(false));
    byId('show-editor').addEventListener('click', () => this.open(true));
  }

  get text() {
    return this.#area.value;
  }

  set text(text) {
    if (text === this.text) return;
    this.#area.value = text;
    this.#drawLines();
  }

  // open shows the editor, or else the sliders.
  open(editing) {
    document.body.classList.toggle('editing', editing);
    byId('editor-pane').hidden = !editing;
    byId('sliders-pane').hidden = editing;
    byId('show-editor').setAttribute('aria-pressed', editing);
    byId('show-sliders').setAttribute('aria-pressed', !editing);
    this.#drawLines();
  }

  showProblems(problems) {
    if (problems.length + this.#problems.length === 0) return;
    this.#problems = problems;
    fill(
      byId('problems'),
      problems.map(problem => this.#describe(problem)),
    );
    this.#drawLines();
  }

  goTo(line) {
    this.open(true);
    const start = this.text.split('\n', line - 1).reduce((sum, text) => sum + text.length + 1, 0);
    this.#area.setSelectionRange(start, start);
    this.#area.focus({ preventScroll: true });
    const pane = byId('editor-pane');
    pane.scrollTop = (byId('lines').children[line - 1]?.offsetTop ?? pane.scrollHeight) - pane.clientHeight / 2;
  }

  #describe({ line, key, message, excerpt }) {
    const link = html('button', { type: 'button', class: 'link' }, `Line ${line}`);
    link.addEventListener('click', () => this.goTo(line));
    return html('li', {}, line > 0 && [link, ' '], key && `${key}: `, message, excerpt && html('pre', {}, excerpt));
  }

  #drawLines() {
    if (byId('editor-pane').hidden) return;
    const mistaken = new Set(this.#problems.map(problem => problem.line));
    fill(
      byId('lines'),
      this.text.split('\n').map((text, i) => html('div', mistaken.has(i + 1) ? { class: 'mistaken' } : {}, text)),
    );
  }
}
