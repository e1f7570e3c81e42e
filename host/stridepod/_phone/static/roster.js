// The nodes in use, with their cards. A browser lets go of its devices at a reload, but the nodes
// stay in the roster: trials are marked for them, connected or not, until they are removed.

import { byId } from './dom.js';
import { Node, chooseDevice } from './node.js';
import { nodeCard, nodeLabel } from './node_card.js';
import { recall, remember } from './storage.js';

const MOST_NODES = 2;

export class Roster {
  #cards = new Map(); // by node
  #page;

  /** `page` is as a Node takes it. */
  constructor(page) {
    this.#page = page;
    for (const remembered of recall('roster', [])) this.#add(remembered);
  }

  get nodes() {
    return [...this.#cards.keys()];
  }

  get isFull() {
    return this.#cards.size >= MOST_NODES;
  }

  /** Of the nodes that have proved their key. */
  get ids() {
    return [...new Set(this.nodes.flatMap((node) => node.identity?.node ?? []))];
  }

  /** By id, for each node ever connected: label, foot, copiedUpToS and hasDownloadedLogs. */
  get known() {
    return recall('nodes', {});
  }

  /** Lets the user pick from the browser's list a new node, or one of the roster again. */
  async choose() {
    const device = await chooseDevice();
    if (!device) return;
    const deviceName = device.name ?? 'Node';
    const node = this.nodes.find((each) => each.deviceName === deviceName);
    if (!node && this.isFull) {
      throw new Error(`The page follows ${MOST_NODES} nodes: remove one, to add ${deviceName}.`);
    }
    (node ?? this.#add({ deviceName })).follow(device);
  }

  #add({ deviceName, identity = null }) {
    const changed = () => this.#changed(node);
    const node = new Node(deviceName, identity, { ...this.#page, changed });
    const drawn = nodeCard(node, {
      onChoose: () => this.choose(),
      onRemove: () => this.#remove(node),
    });
    this.#cards.set(node, drawn);
    drawn.update();
    byId('nodes').append(drawn.card);
    return node;
  }

  #remove(node) {
    node.leave();
    this.#cards.get(node).card.remove();
    this.#cards.delete(node);
    this.#changed(node);
  }

  #changed(node) {
    this.#cards.get(node)?.update();
    if (node.identity) this.#rememberFacts(node);
    remember(
      'roster',
      this.nodes.map(({ deviceName, identity }) => ({ deviceName, identity })),
    );
    this.#page.changed();
  }

  #rememberFacts({ identity, copiedUpToS, hasDownloadedLogs }) {
    const before = this.known[identity.node] ?? { copiedUpToS: 0 };
    const fetched = copiedUpToS ? { copiedUpToS, hasDownloadedLogs } : {};
    const facts = { ...before, ...fetched, label: nodeLabel(identity), foot: identity.foot };
    remember('nodes', { ...this.known, [identity.node]: facts });
  }
}
