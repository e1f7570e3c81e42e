// What all parts of the page draw with. Names and labels only ever become text nodes.

export const NOT_MEASURED = '–';
const GOOD_NEWS_MS = 8000;
let fading;

export const byId = (id) => document.getElementById(id);
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** Children that are false, null or empty are left out. */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children.filter(Boolean));
  return made;
}

export function button(className, text, action) {
  const made = element('button', className, text);
  on(made, 'click', action);
  return made;
}

export function figure(className, value, unit) {
  return element('p', 'figure', element('b', className, value), element('span', '', unit));
}

/** Runs a control's action, and shows whatever goes wrong. */
export function on(control, event, action) {
  control.addEventListener(event, async (happening) => {
    happening.preventDefault();
    complain('');
    try {
      await action();
    } catch (error) {
      complain(error.message);
    }
  });
}

/** It stays until the next action. */
export function complain(text) {
  clearTimeout(fading);
  Object.assign(byId('notice'), { textContent: text, hidden: !text, className: 'problem' });
}

export function tell(text) {
  complain(text);
  byId('notice').className = '';
  fading = setTimeout(() => complain(''), GOOD_NEWS_MS);
}
