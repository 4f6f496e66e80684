import type { Pipeline } from "../core/config/plan.js";
import { groupOf, KEYS_PER_GROUP } from "./key-groups.js";
import { rowEnd } from "./packed-readings.js";
import { NOTHING, numbersOnly, type Packed } from "./packing.js";

const USUAL_ROW_LENGTH = 4;

/**
 * In numbers: four to nine usual rows for each key, which take at most half the memory of a window. Were the rooms
 * alike, they would all fill at once, and the reading thread would have to wait.
 */
const roomOf = (group: number) => (4 + (group % 6)) * USUAL_ROW_LENGTH * KEYS_PER_GROUP;

/**
 * Only numbers can wait, since there is no telling how much memory text and objects would hold. So no reading with an
 * id waits. Those that cannot may overtake the others, which is safe, as no result depends on the order of adding.
 */
export const canWait = ({ text, others }: Packed): boolean => text === "" && others.length === 0;

/** Packed readings, sorted by their keys' groups, until a group has enough to be worth working on. */
export class WaitingReadings {
  /** By group. */
  private readonly rooms: Packed["numbers"][] = [];
  private readonly filled: number[] = [];

  /**
   * `overflow` is given a group's rows when they have filled its room, and must not keep them. It answers how many
   * usual rows it wants at least the next time.
   */
  constructor(
    private readonly pipeline: Pipeline,
    private readonly overflow: (rows: Packed, group: number) => number,
  ) {}

  add({ numbers }: Packed): void {
    const { rooms, filled } = this;
    for (let at = 0; at < numbers.length; ) {
      const end = rowEnd(numbers, at, this.pipeline);
      const group = groupOf(numbers[at]!);
      if (group >= rooms.length || filled[group]! + end - at > rooms[group]!.length) this.makeRoom(group, end - at);
      const room = rooms[group]!;
      let to = filled[group]!;
      while (at < end) room[to++] = numbers[at++]!;
      filled[group] = to;
    }
  }

  /** Gives up a group's rows. */
  take(group: number): Packed {
    if (group >= this.rooms.length) return NOTHING;
    const numbers = this.rooms[group]!.subarray(0, this.filled[group]);
    [this.rooms[group], this.filled[group]] = [NOTHING.numbers, 0];
    return numbersOnly(numbers);
  }

  private makeRoom(group: number, rowLength: number): void {
    const { rooms, filled } = this;
    while (rooms.length <= group) {
      rooms.push(NOTHING.numbers);
      filled.push(0);
    }
    const rows = numbersOnly(rooms[group]!.subarray(0, filled[group]));
    const wanted = rows.numbers.length > 0 ? this.overflow(rows, group) * USUAL_ROW_LENGTH : 0;
    filled[group] = 0;
    if (rooms[group]!.length < Math.max(wanted, rowLength))
      rooms[group] = new Float64Array(Math.max(roomOf(group), 2 * wanted, rowLength));
  }
}
