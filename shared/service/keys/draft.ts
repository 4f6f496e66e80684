// One attempt to change a key. A draft reads pages as it needs them, but writes nothing: `finish` gives the items, and
// the commit writes them. After a conflict the draft is thrown away, and another is made from the newer head.

import { uniqBy } from "es-toolkit";
import { SECOND } from "../../core/base/duration.js";
import type { Key } from "../../core/base/outputs.js";
import { fitResult } from "../../core/machine/fit.js";
import type { KeyState, Moment } from "../../core/machine/state.js";
import { memoryOf } from "../../core/machine/timers.js";
import { sealOffsetOf } from "../../core/machine/watermark.js";
import type { Item } from "../../ports/table/table.js";
import { clockShardOf, encodeHead, fingerprintOf, type Head, type Retry, retryShardOf } from "../items/head.js";
import { type KeyLists, openLists, type Target } from "../items/key-lists.js";
import { type OutboxEntry, owesChain, PLACES } from "../items/outbox.js";
import { PAGES_PER_STEP } from "../items/pages/paged-list.js";
import type { PageAccess } from "../items/pages/pages.js";
import type { PipelineRecord } from "../items/pipeline-record.js";
import { pageWindows } from "../items/windows/page-windows.js";
import { SEALED_HEAD_LIFE, TOMBSTONE_LIFE } from "../settings/durations.js";
import type { Settings } from "../settings/settings.js";
import {
  type Cover,
  chainsHeldAt,
  clockTimer,
  earliestFeed,
  nextRetry,
  outboxDue,
  receiptFor,
  timerToSet,
} from "./timer-rules.js";
import type { PagedKey } from "./windows/paged-key.js";

export interface Finished {
  head: Head;
  /** Missing if nothing has changed that is worth a write. */
  item: Item | undefined;
  /** The time of a timer item that must be written first. */
  timer: number | undefined;
}

export class Draft {
  /** The key as the machine works on it. */
  readonly key: PagedKey & KeyLists & { state: Omit<KeyState, "windows"> & { sealedThrough: number } };
  /** What this draft has put in the outbox. */
  readonly added: OutboxEntry[] = [];
  private backfilledTo: number | undefined;
  private watermark: number;
  private retry: Retry | undefined;
  private rejectIds: Set<string> | undefined;
  /** Taken first, since the machine changes some of the head's values in place. */
  private readonly fingerprint: string;

  constructor(
    private readonly access: PageAccess & { settings: Settings },
    readonly target: Target & { key?: Key },
    private readonly before: Head,
  ) {
    const { timer, sealed, sealedThrough, history, summarizedUnder } = before;
    this.fingerprint = fingerprintOf(before);
    this.watermark = before.watermark;
    this.retry = before.retry;
    this.backfilledTo = before.backfilledTo;
    const key = target.key === undefined ? before.key : target.key;
    const state = {
      key,
      sealedThrough,
      sealed,
      history,
      summarizedUnder,
      walkDue: timer?.isRuled ? timer.due : undefined,
    };
    this.key = { definition: target.definition, ...openLists(access, target, before), state };
  }

  /** Brings the key up to its pipeline's published watermark, and answers with the moment at which the machine runs. */
  async catchUp(published: PipelineRecord | undefined): Promise<Moment> {
    const { definition, state, windows } = this.key;
    this.watermark = Math.max(this.watermark, published?.watermark ?? -Infinity);
    const sealedByLateness = this.watermark - definition.allowedLateness;
    state.sealedThrough = Math.max(state.sealedThrough, published?.sealedThrough ?? -Infinity, sealedByLateness);
    // Each page's reference stores when its windows are due. If a deploy has made them due sooner, remake all the pages.
    const { timer, isFormat1 } = this.before;
    const hasChanged = timer && (timer.sealOffset > sealOffsetOf(definition) || timer.isRuled !== this.isRuled);
    if (hasChanged || isFormat1) await windows.open(() => true);
    return { watermark: this.watermark, clock: this.access.host.now() };
  }

  /** Where the earliest unsealed window starts. */
  get openFrom(): number {
    return this.key.windows.bounds.from;
  }

  /** The watermark and the clock at which the key's windows or ids next need a sweep. */
  get due(): Moment {
    const { windows, summaries, state, ids } = this.key;
    const { from, due, clockDue } = windows.bounds;
    const reports = summaries.bounds;
    return {
      watermark: Math.min(state.walkDue ?? due, reports.due),
      clock: Math.min(clockDue, reports.clockDue, ids.nextExpiry(from)),
    };
  }

  /** No window may be fed to a chain at a time before this. */
  get feedsFrom(): number {
    const { definition, state } = this.key;
    const lookback = sealOffsetOf(definition) - definition.allowedLateness;
    return earliestFeed(this.before, state.sealedThrough - lookback);
  }

  get owesChain(): boolean {
    return owesChain(this.key.outbox.bounds);
  }

  /** Notes that a backfill has added an event of this time. From now on, results with no newer event are marked. */
  noteBackfill(time: number): void {
    this.backfilledTo = Math.max(this.backfilledTo ?? -Infinity, time);
  }

  /** Adds to the outbox. A reject that is there already stays as it is; nothing else can be made twice. */
  enqueue(entry: OutboxEntry): void {
    const { items } = this.key.outbox;
    if (entry.to === "rejects") {
      this.rejectIds ??= new Set(items.map(({ body }) => body.id));
      if (this.rejectIds.has(entry.body.id)) return;
      this.rejectIds.add(entry.body.id);
    } else if (Date.parse(entry.body.last) <= (this.backfilledTo ?? -Infinity)) {
      entry = { ...entry, body: fitResult({ ...entry.body, backfill: true }) };
    }
    items.push(entry);
    this.added.push(entry);
  }

  /** Takes entries that were sent out of the outbox, and plans a retry if any that are left need one. */
  async recordSending(sent: OutboxEntry[], failure: Retry["cause"] | undefined): Promise<void> {
    const { outbox } = this.key;
    const atHand = new Set(outbox.items.map(({ body }) => body.id));
    const inPages = sent.filter(({ body }) => !atHand.has(body.id));
    const lastPlace = Math.max(...new Set(inPages.map(({ to }) => PLACES[to])));
    await outbox.open(({ from }) => from <= lastPlace, PAGES_PER_STEP);
    const sentIds = new Set(sent.map(({ body }) => body.id));
    outbox.items = uniqBy(outbox.items, ({ body }) => body.id).filter(({ body }) => !sentIds.has(body.id));

    // With no failure, entries left in pages need a retry. Those left in the head are another writer's to send.
    const cause = failure ?? this.retry?.cause ?? (outbox.refs.length > 0 ? "time" : undefined);
    const { host, settings } = this.access;
    this.retry = cause && !outbox.isEmpty ? nextRetry(this.retry, cause, host.now(), settings.longestRetry) : undefined;
  }

  /** Moves to pages whatever would make the head costly to write, and works out the next head and its timers. */
  async finish(cover: Cover, mustWrite: boolean): Promise<Finished> {
    const { access, before, key, retry, target } = this;
    const { sizes } = access.settings;
    await pageWindows(key, sizes);
    await key.ids.moveToPages(sizes, access.host.now(), this.openFrom);
    key.outbox.moveToPages(() => true, retry ? sizes.coldWindows : sizes.page, sizes.page);

    const content: Head = {
      key: key.state.key,
      watermark: this.watermark,
      sealedThrough: key.state.sealedThrough,
      timer: this.eventTimer(),
      backfilledTo: this.backfilledTo,
      sealed: key.state.sealed,
      history: key.state.history,
      windows: key.windows.encode(),
      summaries: key.summaries.encode(),
      summarizedUnder: key.windows.isEmpty ? undefined : key.state.summarizedUnder,
      ids: key.ids.encode(),
      outbox: key.outbox.encode(),
      retry,
    };
    const head = this.withLifetime(content, cover);
    if (!mustWrite && fingerprintOf(head) === this.fingerprint) return { head, item: undefined, timer: undefined };
    const addsToChain = before.isFormat1 ? this.owesChain : this.added.some(({ to }) => to === "downstream");
    const timer = timerToSet(before, head, sealOffsetOf(key.definition), addsToChain);
    return { head, item: encodeHead(access, target.pk, head, before), timer };
  }

  private get isRuled(): boolean {
    return this.key.definition.session?.isRuled === true;
  }

  private eventTimer(): Head["timer"] {
    const { definition, state } = this.key;
    const timer = { due: this.due.watermark, sealOffset: sealOffsetOf(definition) };
    if (timer.due === Infinity) return undefined;
    const feedsFrom = this.feedsFrom > chainsHeldAt(timer) ? this.feedsFrom : undefined;
    return { ...timer, isRuled: state.walkDue !== undefined, feedsFrom };
  }

  /** Adds what decides how long the head stays as it is: a receipt, a clock timer or a TTL. */
  private withLifetime(head: Head, cover: Cover): Head {
    const { before, access, target } = this;
    const { outbox, retry, timer } = head;
    const now = access.host.now();
    const addsEntries = this.added.length > 0 || before.isFormat1 === true;
    const receipt = receiptFor(before, head, cover, addsEntries);
    const isUnsent = outbox !== undefined && receipt === undefined;
    const sendBy = isUnsent ? (retry?.at ?? outboxDue(before, head, cover, addsEntries, now)) : Infinity;

    const shard = clockShardOf(target.pk, access.settings.shards);
    const needed = { shard: retry ? retryShardOf(shard) : shard, due: Math.max(now, Math.min(this.due.clock, sendBy)) };
    const clock = clockTimer(before.clock, needed, now);
    return { ...head, receipt, clock, expires: timer || clock || isUnsent ? undefined : this.expiry(receipt) };
  }

  private expiry(receipt: string | undefined): number {
    const { definition, state, ids } = this.key;
    const life =
      (receipt || state.sealed ? SEALED_HEAD_LIFE : TOMBSTONE_LIFE) + (state.sealed ? memoryOf(definition) : 0);
    return Math.ceil(Math.max(this.access.host.now() + life, ids.keptUntil) / SECOND);
  }
}
