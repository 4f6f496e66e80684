import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { GetObjectCommand, ListObjectsV2Command } from "@aws-sdk/client-s3";
import { DuckDBInstance } from "@duckdb/node-api";
import { folderOf } from "../../support/files.js";
import { resourcesOf } from "../../support/template.js";

async function download({ s3, bucket: Bucket }) {
  const folder = folderOf();
  const paths = (await s3.send(new ListObjectsV2Command({ Bucket }))).Contents.map(({ Key }) => Key);
  for (const Key of paths) {
    const { Body } = await s3.send(new GetObjectCommand({ Bucket, Key }));
    mkdirSync(dirname(join(folder, Key)), { recursive: true });
    writeFileSync(join(folder, Key), await Body.transformToByteArray());
  }
  return { folder, paths };
}

/** The folders that partition projection would look in, each with its partitions' values. */
function projected({ Parameters: parameters }, resolve) {
  const [first, last] = parameters["projection.day.range"].split(",");
  const end = Date.now() + 86_400_000 * Number(/^NOW\+(\d+)DAYS$/.exec(last)[1]);
  const folders = [];
  for (const pipeline of parameters["projection.pipeline.values"]?.split(",") ?? [undefined]) {
    for (let time = Date.parse(first); time <= end; time += 86_400_000) {
      const values = { ...(pipeline && { pipeline }), day: new Date(time).toISOString().slice(0, 10) };
      const url = resolve(parameters["storage.location.template"]).replace(/\$\{(\w+)\}/g, (_, name) => values[name]);
      folders.push({ url, values });
    }
  }
  return folders;
}

/** SQL that reads one of a JSON object's properties as a Hive type, by the table's own mapping of names. */
function reading(json, name, type, mappings) {
  const path = `'/${mappings[`mapping.${name}`] ?? name}'`;
  const value = `json_extract(${json}, ${path})`;
  if (type === "array<string>") return `from_json(${value}, '["VARCHAR"]')`;
  if (!type.startsWith("struct<")) return `CAST(json_extract_string(${json}, ${path}) AS ${type})`;
  // A field's type may be a struct of plain fields.
  const fields = [...type.slice("struct<".length, -1).matchAll(/(\w+):(struct<[^>]*>|[^,]+)/g)].map((found) =>
    found.slice(1),
  );
  return `{${fields.map(([field, of]) => `'${field}': ${reading(value, field, of, mappings)}`)}}`;
}

/** DuckDB in Athena's place: it sees the bucket's files only through the template's Glue tables. */
export async function athenaOver({ landing, template, resolve }) {
  const { folder, paths } = await download(landing);
  const options = { autoinstall_known_extensions: "false", threads: "1" };
  const connection = await (await DuckDBInstance.create(":memory:", options)).connect();
  for (const { Properties } of resourcesOf(template, "AWS::Glue::Table")) {
    const {
      Name,
      StorageDescriptor: { Columns, SerdeInfo },
    } = Properties.TableInput;
    const columns = Columns.map(
      ({ Name, Type }) => `${reading("json", Name, Type, SerdeInfo.Parameters)} AS "${Name}"`,
    );
    const selects = projected(Properties.TableInput, resolve).flatMap(({ url, values }) =>
      paths
        .filter((path) => `s3://${landing.bucket}/${path}`.startsWith(url))
        .map((path) => {
          const partitions = Object.entries(values).map(([name, value]) => `'${value}' AS "${name}"`);
          return `SELECT ${columns}, ${partitions} FROM read_ndjson_objects('${join(folder, path)}', hive_partitioning = false)`;
        }),
    );
    await connection.run(`CREATE TABLE "${Name}" AS ${selects.join(" UNION ALL ")}`);
  }
  const saved = resourcesOf(template, "AWS::Athena::NamedQuery").map(({ Properties }) => Properties);
  return {
    paths,
    saved: Object.fromEntries(saved.map(({ Name, QueryString }) => [Name, QueryString])),
    query: async (sql) => (await connection.runAndReadAll(sql)).getRowObjectsJS(),
  };
}
