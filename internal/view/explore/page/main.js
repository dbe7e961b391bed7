// Joins the controls to the runs. The scenario is a text and the sliders' changes to it;
// the server writes those into the text, which the editor then shows.

import { byId, fill, html } from './dom.js';
import { Editor } from './editor.js';
import { Results } from './results.js';
import { Run } from './run.js';
import { Runner } from './runner.js';
import { Sliders } from './sliders.js';

const typingPause = 250; // milliseconds
const slowAfter = 400;

let choice; // the scenario as it was opened
let request; // what to run next
let edition = 0; // counts the texts that were opened or typed
let builtFor = -1; // the edition of the sliders
let setup; // of the run that is arriving
let discarded = null; // the text before the last reset
let typing = 0;
let slow = 0;
const drafts = new Map(); // the changed text of scenarios that were left

const runner = new Runner(receive);
const editor = new Editor(edited);
const results = new Results((population, agent) =>
  change({ follow: population && agent ? { population, agent } : null }),
);
const sliders = new Sliders(
  (name, value) => change({ params: { ...request.params, [name]: value } }),
  (name, value) => change({ [name]: value }),
);

function change(changes) {
  request = { ...request, ...changes };
  clearTimeout(typing);
  setState('running');
  runner.ask(request);
}

// startFromText forgets the sliders' changes, which the editor's text already holds.
function startFromText(follow) {
  runner.cancel();
  edition++;
  request = { example: choice.example, file: choice.file, text: editor.text, params: {}, follow };
  showReset();
}

function edited() {
  startFromText(request.follow);
  clearTimeout(typing);
  typing = setTimeout(() => change({}), typingPause);
}

function open(chosen) {
  if (choice) drafts.set(choice, editor.text);
  choice = chosen;
  discarded = null;
  editor.text = drafts.get(choice) ?? choice.text;
  editor.showProblems([]);
  byId('stale').hidden = true;
  results.clear();
  sliders.clear();
  showHeading({ name: choice.file });
  startFromText(null);
  change({});
}

// reset goes back to the scenario as it was opened, or else undoes that.
function reset() {
  [editor.text, discarded] = editor.text === choice.text ? [discarded, null] : [choice.text, editor.text];
  startFromText(request.follow);
  change({});
}

function showReset() {
  const isChanged = editor.text !== choice.text;
  byId('reset').disabled = !isChanged && discarded === null;
  fill(byId('reset'), isChanged || discarded === null ? 'Reset' : 'Undo');
}

function receive(message, answered) {
  const isLatest = answered === request;
  if (message.text !== undefined) {
    editor.text = message.text;
    showReset();
  } else if (message.setup) {
    showSetup(message.setup, isLatest);
  } else if (message.paths) {
    editor.showProblems([]);
    byId('stale').hidden = true;
    results.show(new Run({ text: editor.text, edition, setup }, message.paths));
    setState(isLatest ? 'judging' : 'running', true);
  } else if (message.ending) {
    results.conclude(message.ending);
    if (isLatest) setState('ready');
  } else if (isLatest) {
    showProblems(message.problems);
  }
}

function showSetup(latest, isLatest) {
  showHeading((setup = latest));
  if (builtFor !== edition) sliders.build(setup);
  else if (isLatest) sliders.update(setup);
  builtFor = edition;
}

function showHeading({ name, description }) {
  document.title = `${name} · Worthwhile explorer`;
  fill(byId('name'), name);
  fill(byId('description'), description);
}

function showProblems(problems) {
  editor.showProblems(problems);
  const hadPaths = document.body.dataset.state === 'judging';
  const plots = hadPaths
    ? 'The paths are complete, but the traps were not judged.'
    : results.run && 'The plots are of the last run that worked.';
  fill(
    byId('stale'),
    hadPaths
      ? 'The run was cut short. '
      : `This did not run${problems[0].line ? `: see line ${problems[0].line}` : ''}. `,
    plots,
  );
  byId('stale').hidden = false;
  setState('failed');
  if (hadPaths) results.abandon();
  document.body.classList.toggle('stale', !hadPaths);
  if (!results.run && builtFor !== edition && byId('editor-pane').hidden) editor.goTo(problems[0].line || 1);
}

// setState dims the plots, and says why, only once a run has kept the user waiting.
function setState(state, isFresh = state !== 'running') {
  const { classList, dataset } = document.body;
  dataset.state = state;
  if (isFresh) {
    clearTimeout(slow);
    slow = 0;
    classList.remove('slow', 'stale');
    fill(byId('activity'));
  }
  if (state !== 'running' && state !== 'judging') return;
  slow ||= setTimeout(() => {
    classList.toggle('slow', dataset.state === 'running');
    fill(byId('activity'), dataset.state === 'running' ? 'Running…' : 'Judging the traps…');
    slow = 0;
  }, slowAfter);
}

function download() {
  const address = URL.createObjectURL(new Blob([editor.text], { type: 'application/toml' }));
  html('a', { href: address, download: choice.file }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

function offer(choices) {
  const groupOf = ({ example }) =>
    !example ? 'Your file' : example.startsWith('papers/') ? 'From the papers' : 'Examples';
  const option = c => html('option', {}, c.example.replace('papers/', '') || c.file);
  const menu = fill(
    byId('scenario'),
    [...new Set(choices.map(groupOf))].map(label =>
      html('optgroup', { label }, choices.filter(c => groupOf(c) === label).map(option)),
    ),
  );
  menu.selectedIndex = choices.findIndex(c => c.first);
  menu.addEventListener('change', () => open(choices[menu.selectedIndex]));
  open(choices[menu.selectedIndex]);
}

byId('reset').addEventListener('click', reset);
byId('download').addEventListener('click', download);
offer(await (await fetch('scenarios')).json());
