// Shows the latest run, beside the pinned one.

import { differences } from './account.js';
import { Board } from './board.js';
import { byId, fill, html } from './dom.js';
import { Player } from './player.js';

export class Results {
  run = null;
  #pinned = null;

  // follow is called with a population's name and an agent's number, or with null.
  constructor(follow) {
    this.board = new Board({ follow, seek: period => this.player.seek(period), redraw: () => this.#draw() });
    this.player = new Player(period => this.board.seek(period));
    byId('pin').addEventListener('click', () => this.#pin(this.run));
    byId('unpin').addEventListener('click', () => this.#pin(null));
    byId('trim').addEventListener('change', () => this.#draw());
  }

  show(run) {
    this.run = run;
    byId('pin').disabled = false;
    fill(
      byId('notes'),
      run.notes.map(note => html('li', {}, note)),
    );
    this.#draw();
  }

  conclude(ending) {
    this.run.ending = ending;
    this.board.conclude(this.#view());
    fill(
      byId('warnings'),
      ending.warnings?.map(warning => html('li', {}, warning)),
    );
  }

  // abandon removes what is left of the run before, when this one's ending will not come.
  abandon() {
    this.board.clear();
    fill(byId('warnings'));
    this.#draw();
  }

  clear() {
    this.run = null;
    this.#pin(null);
    this.board.clear();
    this.player.unload();
    byId('pin').disabled = true;
    for (const id of ['notes', 'warnings']) fill(byId(id));
  }

  #pin(run) {
    this.#pinned = run;
    byId('pinned').hidden = !run;
    this.#draw();
  }

  #draw() {
    if (!this.run) return;
    const view = this.#view();
    if (view.pinned) fill(byId('differences'), differences(view.pinned, view.run));
    byId('trim-label').hidden = !view.hasQuietEnd;
    this.board.draw(view);
    this.player.load(view.run, view.span);
  }

  // A trimmed span is a round number, so that the axis does not twitch with every step of a slider.
  #view() {
    const runs = [this.run, this.#pinned].filter(Boolean);
    const whole = Math.max(...runs.map(run => run.last));
    const busy = Math.max(5, ...runs.map(run => run.lastChange + 1));
    const power = 10 ** Math.floor(Math.log10(busy));
    const trimmed = power * [1, 1.5, 2, 3, 4, 5, 6, 8, 10].find(factor => factor * power >= busy);
    const hasQuietEnd = trimmed < whole;
    return {
      run: this.run,
      pinned: this.#pinned,
      hasQuietEnd,
      span: hasQuietEnd && byId('trim').checked ? trimmed : whole,
    };
  }
}
