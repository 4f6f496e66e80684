import { SECOND } from "../../shared/core/base/duration.js";
import { MemoryTable } from "../../shared/ports/table/memory.js";
import { addressOf } from "../../shared/ports/table/table.js";
import { writeUnitsOf } from "../support/deployed.js";
import { Invariants } from "./invariants.js";

const LONGEST_LAG = 25 * SECOND;

/** What no emulator does: an index that lags, a stale read, and a TTL that deletes. It also keeps the bill. */
export class RealisticTable {
  writeUnits = 0;
  mostItems = 0;
  private readonly invariants;
  private readonly index = new MemoryTable();
  private readonly unindexed = [];
  private readonly items = new Map();
  /** Each item as it was before its last write. */
  private readonly replaced = new Map();
  private lag = 0;

  constructor(
    private readonly table,
    private readonly world,
    private readonly hasOwnIndex,
  ) {
    this.invariants = new Invariants(this.items, world.scheduler);
  }

  async get(keys, options) {
    const reply = await this.table.get(keys);
    if (!options?.mayBeStale || !this.world.faults.strikes("staleRead")) return reply;
    return { ...reply, items: keys.flatMap((key) => this.replaced.get(addressOf(key)) ?? []) };
  }

  list = (pk, range) => this.table.list(pk, range);

  async put(item, expected) {
    this.writeUnits += writeUnitsOf(this.items.get(addressOf(item)), item);
    const landed = await this.table.put(item, expected);
    if (landed) this.changed(item, item);
    return landed;
  }

  async delete(key, expected) {
    this.writeUnits += writeUnitsOf(this.items.get(addressOf(key)));
    await this.table.delete(key, expected);
    if (expected === undefined || this.items.get(addressOf(key))?.token === expected) this.changed(key, undefined);
  }

  async due(query) {
    const { faults, random, scheduler } = this.world;
    if (this.hasOwnIndex) return this.table.due(query);
    if (random.chance(0.1) || !faults.isOn) this.lag = faults.strikes("laggingIndex") ? random.int(0, LONGEST_LAG) : 0;
    while (this.unindexed[0]?.at <= scheduler.clock - this.lag) {
      const { key, item } = this.unindexed.shift();
      await (item ? this.index.put(item) : this.index.delete(key));
    }
    return this.index.due(query);
  }

  async deleteExpired() {
    const expired = this.all().filter(({ expires }) => expires * SECOND <= this.world.scheduler.clock);
    for (const item of expired.sort((a, b) => a.expires - b.expires)) {
      await this.table.delete(item);
      this.changed(item, undefined);
    }
  }

  all() {
    return [...this.items.values()];
  }

  private changed(key, item) {
    const address = addressOf(key);
    const before = this.items.get(address);
    this.replaced.set(address, before);
    if (item) this.items.set(address, item);
    else this.items.delete(address);
    if ([before, item].some((one) => one?.event ?? one?.clock))
      this.unindexed.push({ at: this.world.scheduler.clock, key, item });
    this.mostItems = Math.max(this.mostItems, this.items.size);
    try {
      this.invariants.check(key, before, item);
    } catch (error) {
      // Thrown from here, it would only be one more failed write.
      this.world.breaches.push(error.message);
    }
  }
}
