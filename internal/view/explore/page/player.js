// Plays and scrubs through the periods.

import { byId, fill } from './dom.js';
import { count } from './format.js';

export class Player {
  #scrub = byId('scrub');
  #frame = 0; // of the animation; 0 while paused
  #run = null;
  #span = 0;
  #wanted = Infinity; // which stays at the end, however long the next run is

  // show is called with the period whenever that changes.
  constructor(show) {
    this.show = show;
    this.#scrub.addEventListener('input', () => this.seek(this.#scrub.valueAsNumber));
    byId('play').addEventListener('click', () => (this.#frame ? this.#pause() : this.#play()));
  }

  // load takes a run, of which the periods up to span are shown.
  load(run, span) {
    this.#run = run;
    this.#scrub.max = this.#span = span;
    byId('player').hidden = false;
    this.#goTo(this.#wanted);
  }

  unload() {
    this.#pause();
    this.#wanted = Infinity;
    byId('player').hidden = true;
  }

  seek(period) {
    this.#pause();
    this.#goTo(Math.max(0, Math.round(period)));
  }

  #goTo(period) {
    this.#wanted = period >= this.#span ? Infinity : period;
    this.#scrub.value = period = Math.min(period, this.#span);
    const plotted = this.#run.periods[this.#run.indexAt(period)];
    fill(byId('period'), `Period ${count(plotted)} of ${count(this.#run.last)}`);
    this.show(plotted);
  }

  #play() {
    const seconds = 8;
    const slowest = 4; // periods a second
    let position = this.#wanted === Infinity ? 0 : this.#wanted;
    let before = null;
    const advance = now => {
      position += (Math.min(now - (before ?? now), 100) / 1000) * Math.max(this.#span / seconds, slowest);
      before = now;
      if (Math.floor(position) !== this.#wanted) this.#goTo(Math.floor(position));
      if (position >= this.#span) this.#pause();
      else this.#frame = requestAnimationFrame(advance);
    };
    fill(byId('play'), 'Pause');
    this.#frame = requestAnimationFrame(advance);
  }

  #pause() {
    cancelAnimationFrame(this.#frame);
    this.#frame = 0;
    fill(byId('play'), 'Play');
  }
}
