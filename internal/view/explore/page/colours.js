// The colours of groups and options, and their keys.

import { html } from './dom.js';
import { shorten } from './format.js';

// These are Okabe and Ito's, with a darker yellow.
const distinct = ['#0072b2', '#e69f00', '#009e73', '#cc79a7', '#56b4e9', '#d55e00', '#1b2530', '#a3a300'];
const grey = '#9aa5b1';

// isDistinct says whether so many lines can each have a colour that is told from the others.
export const isDistinct = lines => lines <= distinct.length;

// colourOf gives one of so many lines its colour. Many lines go in order from dark purple to yellow.
export function colourOf(position, lines) {
  if (isDistinct(lines)) return distinct[position];
  const share = position / (lines - 1);
  return `hsl(${270 - 220 * share} 70% ${28 + 20 * share}%)`;
}

// optionColour is grey for none and for the pooled others, whose ids are 0 and -1.
export const optionColour = (id, position) => (id > 0 ? distinct[position] : grey);

export function coloured(element, colour) {
  element.style.setProperty('--colour', colour);
  return element;
}

// key is a name beside a dot of its colour, if it has one, and then a figure.
export function key(name, colour, figure) {
  const label = [shorten(name || '(blank)', 24), figure && [': ', figure]];
  const element = html('span', { class: colour ? 'key' : 'key bare', title: name }, label);
  return colour ? coloured(element, colour) : element;
}
