// Says in sentences how a population ended, and how a run differs from the pinned one.

import { count, figure } from './format.js';
import { named } from './run.js';

const counts = (numbers, phrases) => numbers.flatMap((n, i) => (n > 0 ? `${count(n)} ${phrases[i]}` : [])).join(', ');

export function account(ending) {
  const sentences = ending.decides ? [statuses(ending), cycle(ending), moves(ending)] : [];
  if (ending.judged && ending.decides && ending.statuses[1] > 0) sentences.push(`${traps(ending)}.`);
  return [turnover(ending), ...sentences].filter(Boolean).join(' ');
}

function turnover({ entered, exited, agents, decides }) {
  if (entered + exited === 0) return '';
  const flows = `${count(entered)} entered and ${count(exited)} exited`;
  if (agents > 0 && decides) return `${flows}. Of the ${count(agents)} who remain:`;
  return `${flows}, which leaves ${agents ? count(agents) : 'nobody'}.`;
}

function statuses({ statuses: [moving, settled, ...others], settledAt }) {
  const when = `${settled === 1 ? 'in' : 'half by'} period ${count(settledAt)}`;
  const phrases = [`settled (${when})`, 'still moving', 'stalled', 'diverged', 'failed'];
  const list = counts([settled, moving, ...others], phrases);
  return list && `${list}.`;
}

const cycle = ending => ending.cycle && `They are in a cycle: their states repeat every ${ending.cycle} periods.`;

function moves({ changes, worthwhile, forced }) {
  if (changes === 0) return 'Nobody moved.';
  const chosen = changes > forced ? [`Worthwhile moves: ${count(worthwhile)} of ${count(changes - forced)}.`] : [];
  const unchosen = forced > 0 ? [`Moves forced by a bound, a constraint or a lost option: ${count(forced)}.`] : [];
  return [...chosen, ...unchosen].join(' ');
}

function traps({ traps: [, local, weak, strong], evidence: [proved, searched, refuted] }) {
  const trapped = counts([strong, weak, local], ['in a strong trap', 'in a weak trap', 'in a local trap']);
  const how = counts([proved, searched], ['proved', 'only searched']);
  const free = counts([refuted], ['at rest with a worthwhile escape']);
  return [trapped + (how && ` (${how})`), free].filter(Boolean).join('; ');
}

export function differences(pinned, run) {
  if (pinned.text === run.text) return 'This run is pinned. Change anything to compare with it.';
  const numbersOf = ({ setup }) => [
    ...setup.sliders,
    { name: 'the seed', value: setup.seed },
    { name: 'periods', value: setup.periods },
  ];
  const changes = numbersOf(pinned).flatMap(({ name, value }) => {
    const now = named(numbersOf(run), name);
    return now && now.value !== value ? `${name} ${figure(value, 10)} → ${figure(now.value, 10)}` : [];
  });
  if (pinned.edition !== run.edition) changes.push('the text was edited');
  return `From the pinned run to this one: ${changes.join(', ') || 'no value differs'}.`;
}
