// Each pipeline on record has an item with enough of its config to finish its windows once a deploy has removed it.

import { type Definition, definitionText, type Pipeline, restoreDefinition } from "../../core/config/plan.js";
import { bodyOf, newItem, readItem, type TableAccess } from "./format.js";

export const definitionKey = (pipelineId: string) => ({ pk: "definitions", sk: pipelineId });

export async function writeDefinition(access: TableAccess, pipeline: Pipeline): Promise<void> {
  await access.table.put(newItem(access, definitionKey(pipeline.id), definitionText(pipeline)));
}

export async function readDefinition(access: TableAccess, pipelineId: string): Promise<Definition | Pipeline> {
  const item = await readItem(access, definitionKey(pipelineId));
  if (!item) throw new Error(`The table holds no definition of the pipeline ${pipelineId}.`);
  return restoreDefinition(bodyOf(item));
}
