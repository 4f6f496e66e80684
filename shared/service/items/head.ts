import { maxOf } from "../../core/base/collections.js";
import { HOUR, SECOND } from "../../core/base/duration.js";
import { numericDigest } from "../../core/base/hash.js";
import { START_OF_TIME } from "../../core/base/limits.js";
import type { Key } from "../../core/base/outputs.js";
import type { Rules } from "../../core/config/plan.js";
import type { Moment, Window } from "../../core/machine/state.js";
import type { Item, Timer } from "../../ports/table/table.js";
import type { Settings } from "../settings.js";
import { bodyOf, headKey, newItem } from "./format.js";
import { type IdBlock, idCodec, nextExpiry } from "./ids.js";
import { type Outgoing, outboxCodec } from "./outbox.js";
import { type Page, type PageAccess, Pages } from "./pages.js";
import { spillValues } from "./parts.js";
import { Shelf } from "./shelf.js";
import { windowCodec } from "./window-codec.js";

export interface KeyAccess extends PageAccess {
  settings: Settings;
}

/** One key of one pipeline. A sweep knows it by its partition alone. */
export interface Target {
  rules: Rules;
  pk: string;
  key?: Key;
}

interface StoredHead {
  key: Key;
  watermark: number;
  windows?: Page;
  ids?: Page;
  outbox?: Page;
}

/** Longer than any invocation, so a tombstone outlasts every writer that could hold an older watermark. */
const TOMBSTONE_LIFE = HOUR;

export const eventShard = (pipelineId: string, shard: number): string => `${pipelineId}#${shard}`;

export const shardOf = (pk: string, { shards }: Settings): number => numericDigest(pk) % shards;

/** A key's state, opened from its head item to be read or changed. */
export class Head {
  readonly key: Key;
  /** The highest watermark applied to the key. It fences writers who hold a lower one. */
  watermark: number;
  readonly pages: Pages;
  readonly windows: Shelf<Window>;
  readonly ids: Shelf<IdBlock>;
  readonly outbox: Shelf<Outgoing>;
  private readonly stored: StoredHead;

  constructor(
    private readonly access: KeyAccess,
    readonly target: Target,
    private readonly item: Item | undefined,
  ) {
    this.stored = item ? JSON.parse(bodyOf(item)) : { key: null, watermark: START_OF_TIME };
    this.key = target.key === undefined ? this.stored.key : target.key;
    this.watermark = this.stored.watermark;
    this.pages = new Pages(access, target.pk);
    this.windows = new Shelf(this.pages, windowCodec(target.rules), this.stored.windows);
    this.ids = new Shelf(this.pages, idCodec, this.stored.ids);
    this.outbox = new Shelf(this.pages, outboxCodec, this.stored.outbox);
  }

  /** Where the earliest unsealed window starts. */
  get openFrom(): number {
    return this.windows.bounds.from;
  }

  /** The watermark and the clock at which the key next needs a sweep. */
  get due(): Moment {
    const { from, due, clockDue } = this.windows.bounds;
    return { watermark: due, clock: Math.min(clockDue, nextExpiry(this.ids, from)) };
  }

  /** Moves to pages whatever would make the head costly, and gives its next item: undefined if nothing changed. */
  async pack(): Promise<Item | undefined> {
    await this.shelve();
    const { access, item, target } = this;
    const { watermark, clock } = this.due;
    const hasOutbox = !this.outbox.isEmpty;
    const shard = shardOf(target.pk, access.settings);
    // The outbox needs some timer, so that a sweep finds it after a crash.
    const eventDue = watermark === Infinity && hasOutbox && !item?.event ? this.watermark : watermark;
    const event = rearm(
      item?.event,
      { shard: eventShard(target.rules.id, shard), due: eventDue },
      this.watermark,
      hasOutbox,
    );
    const timer = rearm(item?.clock, { shard: String(shard), due: clock }, access.host.now(), hasOutbox);

    const content = { windows: this.windows.encode(), ids: this.ids.encode(), outbox: this.outbox.encode() };
    const bodyAt = (fence: number) => JSON.stringify({ key: this.key, watermark: fence, ...content });
    const isSame = item ? bodyAt(this.stored.watermark) === item.body : !Object.values(content).some(Boolean);
    if (isSame && event === item?.event && timer === item?.clock) return undefined;

    const next = { ...newItem(access, headKey(target.pk), bodyAt(this.watermark)), event, clock: timer };
    return event || timer ? next : { ...next, expires: this.expiry() };
  }

  /** The same state under a new token, which fails every write that was prepared against the old one. */
  fenced(): Item {
    const { access, item } = this;
    if (item) return { ...item, token: access.host.token() };
    return { ...newItem(access, headKey(this.target.pk), JSON.stringify(this.stored)), expires: this.expiry() };
  }

  private expiry(): number {
    const idsKeptUntil = maxOf(this.ids.items, ([, , until]) => until);
    return Math.ceil(Math.max(this.access.host.now() + TOMBSTONE_LIFE, idsKeptUntil) / SECOND);
  }

  private async shelve(): Promise<void> {
    const { sizes } = this.access.settings;
    for (const window of this.windows.items) await spillValues(this.target.rules, this.pages, window, sizes.values);
    const newest = maxOf(this.windows.items, ({ last }) => last);
    this.windows.shelve(({ end }) => end < newest, sizes.coldWindows, sizes.page);
    this.windows.shelve(() => true, sizes.page, sizes.page);
    this.ids.shelve(() => true, sizes.ids, sizes.page);
    this.outbox.shelve(() => true, sizes.page, sizes.page);
  }
}

/**
 * Moving a timer costs two index writes, so an early one stays until it has rung with nothing left to do.
 * While the outbox is full it stays too: that is what brings a sweep back, and holds a chained pipeline's watermark.
 */
function rearm(armed: Timer | undefined, needed: Timer, now: number, hasOutbox: boolean): Timer | undefined {
  if (armed && armed.due <= needed.due) {
    const isStillUseful = needed.due < Infinity && (armed.due > now || needed.due <= now);
    if (hasOutbox || isStillUseful) return armed;
  }
  return needed.due < Infinity ? needed : undefined;
}
