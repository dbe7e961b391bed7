// Says in sentences how a population ended, and how a run differs from the pinned one.

import { count, figure } from './format.js';
import { named } from './run.js';

const counts = (numbers, phrases) => numbers.flatMap((n, i) => (n > 0 ? `${count(n)} ${phrases[i]}` : [])).join(', ');

export function account(ending) {
  const [moving, settled, ...others] = ending.statuses;
  const when = `${settled === 1 ? 'in' : 'half by'} period ${count(Math.ceil(ending.settledAt))}`;
  const statuses = counts([settled, moving, ...others], [`settled (${when})`, 'still moving', 'stalled', 'diverged', 'failed']);
  const moves = ending.changes ? `Worthwhile moves: ${count(ending.worthwhile)} of ${count(ending.changes)}.` : 'Nobody moved.';
  return `${statuses}. ${moves}${ending.judged && settled ? ` ${traps(ending)}.` : ''}`;
}

function traps({ traps: [, local, weak, strong], evidence: [proved, searched, refuted] }) {
  const trapped = counts([strong, weak, local], ['in a strong trap', 'in a weak trap', 'in a local trap']);
  const how = counts([proved, searched], ['proved', 'only searched']);
  const free = counts([refuted], ['at rest with a worthwhile escape']);
  return [trapped + (how && ` (${how})`), free].filter(Boolean).join('; ');
}

export function differences(pinned, run) {
  if (pinned.text === run.text) return 'This run is pinned. Change anything to compare with it.';
  const numbersOf = ({ setup }) => [...setup.sliders, { name: 'the seed', value: setup.seed }, { name: 'periods', value: setup.periods }];
  const changes = numbersOf(pinned).flatMap(({ name, value }) => {
    const now = named(numbersOf(run), name);
    return now && now.value !== value ? `${name} ${figure(value, 10)} → ${figure(now.value, 10)}` : [];
  });
  if (pinned.edition !== run.edition) changes.push('the text was edited');
  return `From the pinned run to this one: ${changes.join(', ') || 'no value differs'}.`;
}
