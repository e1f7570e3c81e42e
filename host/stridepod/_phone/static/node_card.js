// The card of a node: its state, and its live pace and cadence.

import { NOT_MEASURED, button, element, figure } from './dom.js';

const STATES = {
  'not chosen': 'Not connected',
  connecting: 'Connecting…',
  connected: 'Connected',
  'no key': 'Pace only: add its key below',
  'out of range': 'Out of range; waiting',
  forgotten: 'The browser has lost track of it',
  'not a node': 'Not a stridepod node',
};
const MAY_NEED_CHOOSING = ['not chosen', 'out of range', 'forgotten'];

export const nodeLabel = ({ node, name, foot }) => [name || node, foot].filter(Boolean).join(', ');

function paceText(speedMps) {
  if (!speedMps) return NOT_MEASURED;
  const seconds = Math.round(1000 / speedMps);
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`;
}

function stateText({ state, backlogBytes }) {
  const fetching = state === 'connected' && backlogBytes;
  return fetching ? `Fetching; ${Math.ceil(backlogBytes / 1000)} kB to go` : STATES[state];
}

/** Gives a card, and a function that brings it up to date without replacing its buttons. */
export function nodeCard(node, { onChoose, onRemove }) {
  const title = element('h3', '');
  const remove = button('plain remove', '×', onRemove);
  remove.ariaLabel = 'Remove this node';
  const facts = element('div', '');
  const choose = button('choose', '', onChoose);
  const heading = element('div', 'heading', title, remove);
  const card = element('section', 'card node', heading, facts, choose);
  const update = () => {
    const isLive = ['connected', 'no key'].includes(node.state);
    const hasBattery = node.state === 'connected' && node.batteryPercent !== null;
    Object.assign(card.dataset, { state: node.state, foot: node.identity?.foot ?? '' });
    title.textContent = node.identity ? nodeLabel(node.identity) : node.deviceName;
    choose.hidden = !MAY_NEED_CHOOSING.includes(node.state);
    const connectsByItself = node.state === 'out of range';
    choose.textContent = connectsByItself ? 'Search for it' : 'Connect';
    choose.classList.toggle('primary', !connectsByItself);
    const figures = element(
      'div',
      'figures',
      figure('pace', paceText(node.pace?.speedMps), '/km'),
      figure('cadence', String(node.pace?.stepsPerMinute || NOT_MEASURED), 'steps/min'),
    );
    facts.replaceChildren(
      element('p', 'quiet state', stateText(node)),
      isLive ? figures : '',
      element('p', 'quiet', hasBattery && `Battery ${node.batteryPercent} %`),
      element('p', 'warning', node.warning),
    );
  };
  return { card, update };
}
