import { HOUR, SECOND } from "../../core/base/duration.js";
import { numericDigest } from "../../core/base/hash.js";
import { START_OF_TIME } from "../../core/base/limits.js";
import type { Key } from "../../core/base/outputs.js";
import type { Definition } from "../../core/config/plan.js";
import type { KeyState, Moment, Window } from "../../core/machine/state.js";
import { sealOffsetOf } from "../../core/machine/watermark.js";
import type { Item, Timer } from "../../ports/table/table.js";
import type { Settings } from "../settings/settings.js";
import { bodyOf, headKey, newItem } from "./format.js";
import { Ids, type StoredIds } from "./ids.js";
import { type Outgoing, outboxCodec } from "./outbox.js";
import { PagedList } from "./pages/paged-list.js";
import { type Page, type PageAccess, Pages } from "./pages/pages.js";
import { KEPT_FOR } from "./receipts.js";
import { pageWindows } from "./windows/page-windows.js";
import { decodeSealed, encodeSealed, type StoredSealed, windowCodec } from "./windows/window-codec.js";

export interface KeyAccess extends PageAccess {
  settings: Settings;
}

/** One key of one pipeline. A sweep knows it by its partition alone. */
export interface Target {
  definition: Definition;
  pk: string;
  key?: Key;
}

interface StoredHead extends StoredIds {
  key: Key;
  watermark: number;
  /** Left out where it equals the watermark. */
  floor?: number;
  /** The watermark at which its windows next need a sweep. Some timer item holds the key, at this time or earlier. */
  due?: number;
  /** Of the rules that `due` was worked out by: their trail, and whether they walk pieces. */
  trail?: number;
  walks?: 1;
  sealed?: StoredSealed;
  windows?: Page;
  outbox?: Page;
  /** Once this is written, the outbox has been sent. */
  receipt?: string;
}

/** Longer than any invocation, so a tombstone outlasts every writer that could hold an older watermark. */
const TOMBSTONE_LIFE = HOUR;

export const shardOf = (pk: string, { shards }: Settings): number => numericDigest(pk) % shards;

/** A key's state, opened from its head item to be read or changed. */
export class Head {
  /** The highest watermark applied to the key. With `state.sealedThrough`, it fences writers who hold a lower one. */
  watermark: number;
  /** What the machine keeps of the key, apart from its windows. */
  readonly state: Omit<KeyState, "windows"> & { sealedThrough: number };
  readonly pages: Pages;
  readonly windows: PagedList<Window>;
  readonly ids: Ids;
  readonly outbox: PagedList<Outgoing>;
  /** A sweep sets this to leave the outbox in the head once it is sent. */
  receipt: string | undefined;
  /** Set when this change gives a chain a window. */
  hasFed = false;
  private readonly stored: StoredHead;

  constructor(
    private readonly access: KeyAccess,
    readonly target: Target,
    readonly item: Item | undefined,
  ) {
    const stored: StoredHead = item ? JSON.parse(bodyOf(item)) : { key: null, watermark: START_OF_TIME };
    this.stored = stored;
    this.watermark = stored.watermark;
    this.state = {
      key: target.key === undefined ? stored.key : target.key,
      // Format 1 sealed by a lateness that it did not store here. The pipeline's floor covers that.
      sealedThrough: item?.version === 1 ? START_OF_TIME : (stored.floor ?? stored.watermark),
      sealed: stored.sealed && decodeSealed(stored.sealed),
      walkDue: stored.walks && stored.due,
    };
    this.pages = new Pages(access, target.pk);
    this.windows = new PagedList(this.pages, windowCodec(target.definition), stored.windows);
    this.ids = new Ids(this.pages, stored);
    this.outbox = new PagedList(this.pages, outboxCodec, stored.outbox);
  }

  get storedReceipt(): string | undefined {
    return this.stored.receipt;
  }

  /** Forgets an outbox whose receipt is written. That alone is not worth a write. */
  dropSent(): void {
    this.outbox.items = [];
    this.stored.outbox = undefined;
    this.stored.receipt = undefined;
  }

  /** Whether a deploy has changed when its windows are due, so that what their pages say of that is wrong. */
  isOutdated(format1Trail: number): boolean {
    const { definition } = this.target;
    const trail = this.item?.version === 1 ? format1Trail : (this.stored.trail ?? 0);
    return trail > sealOffsetOf(definition) || Boolean(this.stored.walks) !== Boolean(definition.session?.isRuled);
  }

  /** Where the earliest unsealed window starts. */
  get openFrom(): number {
    return this.windows.bounds.from;
  }

  /** The watermark and the clock at which the key next needs a sweep. */
  get due(): Moment {
    const { from, due, clockDue } = this.windows.bounds;
    return { watermark: this.state.walkDue ?? due, clock: Math.min(clockDue, this.ids.nextExpiry(from)) };
  }

  /**
   * The timer that must be set before the next head is written, if any. A sweep only ever moves a timer to the `due`
   * of a head that it has read and whose outbox it has sent, so one is needed just when a change goes below that.
   */
  get timerNeeded(): number | undefined {
    const { due = Infinity, trail = 0 } = this.stored;
    // A timer that was set under another trail tells a chain something else.
    const covered = trail === sealOffsetOf(this.target.definition) ? due : Infinity;
    // The earliest timer bounds what a chain has yet to get, and some timer must bring a sweep to any outbox.
    const isOwing = this.hasFed || (covered === Infinity && !this.outbox.isEmpty);
    // An outbox of format 1 may have waited since any earlier watermark.
    const owedFrom = this.item?.event ? START_OF_TIME : this.watermark;
    const outboxDue = isOwing ? owedFrom : Infinity;
    const needed = Math.min(this.due.watermark, outboxDue);
    return needed < covered ? needed : undefined;
  }

  /** Moves to pages whatever would make the head costly, and gives its next item: undefined if nothing changed. */
  async pack(mustWrite: boolean): Promise<Item | undefined> {
    await this.shelve();
    const { access, item, target, stored, state } = this;
    const { watermark: due, clock } = this.due;
    const hasOutbox = !this.outbox.isEmpty;
    const shard = String(shardOf(target.pk, access.settings));
    const timer = rearm(item?.clock, { shard, due: clock }, access.host.now());
    if (!hasOutbox || this.outbox.refs.length > 0) this.receipt = undefined;

    const isOpen = due < Infinity;
    const content = {
      due: isOpen ? due : undefined,
      trail: (isOpen && sealOffsetOf(target.definition)) || undefined,
      walks: isOpen && state.walkDue !== undefined ? 1 : undefined,
      sealed: state.sealed && encodeSealed(state.sealed),
      windows: this.windows.encode(),
      ...this.ids.encode(),
      outbox: this.outbox.encode(),
      receipt: this.receipt,
    };
    const { key, watermark, floor, ...before } = stored;
    const isSame = JSON.stringify(content) === JSON.stringify(before) && timer === item?.clock && !item?.event;
    if (isSame && !mustWrite) return undefined;

    const fence = {
      watermark: this.watermark,
      floor: state.sealedThrough === this.watermark ? undefined : state.sealedThrough,
    };
    const body = JSON.stringify({ key: state.key, ...fence, ...content });
    const isLasting = isOpen || timer || (hasOutbox && !this.receipt);
    return {
      ...newItem(access, headKey(target.pk), body),
      clock: timer,
      expires: isLasting ? undefined : this.expiry(),
    };
  }

  /** The same state under a new token, which fails every write that was prepared against the old one. */
  fenced(): Item {
    const { access, item } = this;
    if (item) return { ...item, token: access.host.token() };
    return { ...newItem(access, headKey(this.target.pk), JSON.stringify(this.stored)), expires: this.expiry() };
  }

  private expiry(): number {
    const { definition } = this.target;
    // A straggler can meet a sealed session for a gap longer.
    const remembering = this.state.sealed ? (definition.session?.gap ?? 0) + definition.allowedLateness : 0;
    const life = (this.receipt || this.state.sealed ? KEPT_FOR : TOMBSTONE_LIFE) + remembering;
    return Math.ceil(Math.max(this.access.host.now() + life, this.ids.keptUntil) / SECOND);
  }

  private async shelve(): Promise<void> {
    const { sizes } = this.access.settings;
    await pageWindows({ definition: this.target.definition, windows: this.windows, pages: this.pages }, sizes);
    this.ids.shelve(sizes.ids, sizes.page);
    this.outbox.moveToPages(() => true, sizes.page, sizes.page);
  }
}

/** Moving a clock timer costs two index writes, so an early one stays until it has rung with nothing left to do. */
function rearm(armed: Timer | undefined, needed: Timer, now: number): Timer | undefined {
  if (needed.due === Infinity) return undefined;
  return armed && armed.due <= needed.due && (armed.due > now || needed.due <= now) ? armed : needed;
}
