import { ConfigError, quote } from "../../../../shared/core/base/errors.js";
import { looseName } from "../../../../shared/core/events/nearest-name.js";
import { alternativesOf } from "../../../../shared/core/events/path.js";
import { columnsFor, type Need } from "../needs.js";

/** A name under which a column's cells go into events. */
export interface Slot {
  name: string;
  column: number;
  isNumber: boolean;
}

/** The column of exactly that name, or else the one that differs only in case and spaces. */
function columnOf(name: string, columns: string[]): number {
  const exact = columns.filter((other) => other === name);
  const matches = exact.length > 0 ? exact : columns.filter((other) => looseName(other) === looseName(name));
  if (matches.length > 1) throw new ConfigError(`Several columns are named ${quote(name)}; rename all but one.`);
  return matches.length === 1 ? columns.indexOf(matches[0]!) : -1;
}

/** Every column under its own name, and those that the config reads under the config's spelling too. */
export function slotsOf(columns: string[], needs: Need[]): Slot[] {
  const slots = new Map<string, Slot>();
  for (const [column, name] of columns.entries()) if (name !== "") slots.set(name, { name, column, isNumber: false });
  const pathsOf = ({ field }: Need) => (columnOf(field, columns) >= 0 ? [field] : alternativesOf(field));
  const numeric = new Set(needs.filter(({ isNumber }) => isNumber).flatMap(pathsOf));
  for (const path of needs.flatMap(pathsOf)) {
    const name = columnsFor(path).find((candidate) => columnOf(candidate, columns) >= 0);
    if (name !== undefined) slots.set(name, { name, column: columnOf(name, columns), isNumber: numeric.has(name) });
  }
  return [...slots.values()];
}

/** A name of its own for each of `count` cells, so that none is lost from a row as written. */
export function uniqueNames(columns: string[], count: number): string[] {
  const names = new Set<string>();
  for (let at = 0; at < count; at++) {
    let name = columns[at] || `column${at + 1}`;
    while (names.has(name) || (name !== columns[at] && columns.includes(name))) name += `_${at + 1}`;
    names.add(name);
  }
  return [...names];
}

/** Every spelling of a time has a year, a clock or an epoch's digits. */
export const LIKE_A_TIME = /\d{4}|\d:\d/;

/** Tells the header of a second export, joined to the first, from a row of data. */
export function headerTest(columns: string[], slots: Slot[], needs: Need[]): (cells: string[]) => boolean {
  const times = needs.filter(({ option }) => option === "time").flatMap(({ field }) => columnsFor(field));
  const timeAt = slots.find(({ name }) => times.includes(name))?.column ?? 0;
  const timeNames = new Set(times.map(looseName));
  const known = new Set(
    [...columns, ...needs.flatMap(({ field }) => columnsFor(field))].filter(Boolean).map(looseName),
  );
  const isValue = (cell: string) => /^[-+]?[\d.,]+$|\d:\d|\d{4}-\d/.test(cell) && !columns.includes(cell);
  return (cells) => {
    if (LIKE_A_TIME.test(cells[timeAt] ?? "") || cells.some(isValue)) return false;
    const names = new Set(cells.filter(Boolean).map(looseName));
    const familiar = [...names].filter((name) => known.has(name));
    const namesTheTime = familiar.some((name) => timeNames.has(name));
    // A row of data that lacks its time may well hold a word that is also a column's name.
    if (cells[timeAt] === "" || times.length === 0) return familiar.length >= 2 && familiar.length * 2 > names.size;
    return familiar.length >= 2 || (namesTheTime && names.size >= 2);
  };
}
