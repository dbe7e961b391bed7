// Asks the server for runs, one at a time, and hands on each line of the answer.

// A run younger than this, in milliseconds, may deliver its paths before the next replaces it.
// Otherwise a dragged slider would cancel every run, and the plots would not move until it stopped.
const grace = 120;

export class Runner {
  #active = null;
  #next = null;
  #timer = 0;

  // receive is called with each message, and the request that it answers.
  constructor(receive) {
    this.receive = receive;
  }

  // behind reports that a newer request is waiting.
  get behind() {
    return this.#next !== null;
  }

  ask(request) {
    this.#next = request;
    const wait = this.#active && !this.#active.drawn ? this.#active.began + grace - performance.now() : 0;
    clearTimeout(this.#timer);
    if (wait > 0) this.#timer = setTimeout(() => this.#start(), wait);
    else this.#start();
  }

  cancel() {
    clearTimeout(this.#timer);
    this.#active?.controller.abort();
    this.#active = this.#next = null;
  }

  async #start() {
    const request = this.#next;
    this.cancel();
    const run = (this.#active = { controller: new AbortController(), began: performance.now(), drawn: false });
    for await (const message of messages(request, run.controller.signal)) {
      if (this.#active !== run) return;
      run.drawn ||= Boolean(message.paths || message.problems);
      this.receive(message, request);
      if (run.drawn && this.behind) this.#start();
    }
  }
}

// messages always ends with an ending or with problems.
async function* messages(request, signal) {
  let complaint =
    'simulate explore does not answer. Start it again; to keep your changes, download the scenario first.';
  try {
    const body = JSON.stringify({ ...request, sent: Date.now() });
    const response = await fetch('run', {
      method: 'POST',
      headers: { 'Content-Type': 'application/json' },
      body,
      signal,
    });
    if (response.ok) {
      let last = {};
      for await (const line of lines(response.body)) yield (last = JSON.parse(line));
      if (last.ending || last.problems) return;
    } else {
      complaint = await response.text();
    }
  } catch {
    if (signal.aborted) return;
  }
  yield { problems: [{ line: 0, message: complaint }] };
}

async function* lines(body) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = '';
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const parts = chunk.value.split('\n');
    parts[0] = unfinished + parts[0];
    unfinished = parts.pop();
    yield* parts;
  }
}
