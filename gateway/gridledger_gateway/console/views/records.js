// Records of any kind, and one record's versions.

import { to, toImport, toProposal, toRecord } from "../address.js";
import { Problem, all, get, page, path, post } from "../api.js";
import { h, joined } from "../dom.js";
import { fieldText, stamp } from "../format.js";
import { asking, filters, reasonField } from "../forms.js";
import { badge, card, empty, facts, heading, link, table } from "../parts.js";
import { may, operates, settings, zoneOf } from "../session.js";
import { nameOf, t } from "../words.js";
import { downloadButton, fieldChanges, mayWaitText, serviceChoice } from "./shared.js";

const COLUMNS_SHOWN = 5;
const SHORTEST_SERIES = 23;
const USUAL_KINDS = {
  metering: "meter_day",
  capacity: "outage",
  ancillary: "accepted_product",
  registry: "unit",
};
// These are ended by their own actions, not by a withdrawal.
const KEPT_BY_SERVICE = [
  "work_item",
  "dispute",
  "ruling",
  "closed_period",
  "document",
  "market_document",
  "change_request",
  "proposal",
];

const fieldsOf = (record) => Object.keys(record).filter((name) => name !== "meta" && name !== "block");
const shown = (record, name) => fieldText(record[name], zoneOf(record.meta.market));

function routeOf(service, kind) {
  if (!Object.hasOwn(settings.kinds, service)) throw new Problem(t("The address names no view."));
  return path`${service}/records/${kind}`;
}

export async function list({ query }) {
  const { service, field } = serviceChoice(query, ["kind"]);
  const kind = query.kind ?? USUAL_KINDS[service];
  const [records, described] = await Promise.all([
    page(routeOf(service, kind), { about: query.about }),
    get(path`${service}/kinds`),
  ]);
  const brief = fieldsOf(records.rows[0] ?? {}).filter((name) =>
    records.rows.some((each) => each[name] != null && typeof each[name] !== "object"),
  );
  const columns = [
    [t("Record"), (each) => link(toRecord(service, kind, each.meta.key), each.meta.key)],
    ...brief.slice(1, COLUMNS_SHOWN + 1).map((name) => [nameOf(name), (each) => shown(each, name)]),
  ];
  const kinds = described.kinds
    .map(({ name }) => [name, nameOf(name)])
    .sort((a, b) => a[1].localeCompare(b[1]));
  const saving =
    records.rows.length > 0 &&
    !KEPT_BY_SERVICE.includes(kind) &&
    downloadButton("XLSX", path`${service}/records:export`, {
      kinds: kind,
      about: query.about,
      file_type: "xlsx",
    });
  return [
    heading(t("Records"), {
      lead: t("Nothing is overwritten: a correction is a new version."),
      actions: saving,
    }),
    filters([
      field,
      { name: "kind", label: t("Kind"), options: kinds, value: kind },
      { name: "about", label: t("Asset"), type: "search", value: query.about },
    ]),
    card(null, table(columns, records, empty(t("No records of this kind")))),
  ];
}

/** Of a list that kept its length, only the items that differ. */
function differences(field, old, value) {
  if (JSON.stringify(old) === JSON.stringify(value)) return [];
  if (Array.isArray(old) && old.length === value?.length)
    return old.flatMap((each, index) => differences(`${field}[${index}]`, each, value[index]));
  return [{ field, old: old ?? "", new: value }];
}

/** A series, such as a day's half-hours, is a numbered grid. */
function fact(record, name) {
  const value = record[name];
  if (
    !Array.isArray(value) ||
    value.length < SHORTEST_SERIES ||
    value.some((each) => each && typeof each === "object")
  )
    return [nameOf(name), shown(record, name)];
  return [
    nameOf(name),
    h(
      "ol.series",
      value.map((each) => h(`li.${each == null ? "warn" : ""}`, fieldText(each))),
    ),
    true,
  ];
}

function version(service, record, before) {
  const { meta } = record;
  const changes = before
    ? fieldsOf(record).flatMap((name) => differences(name, before[name], record[name]))
    : [];
  const file =
    meta.import_id &&
    link(toImport(service, meta.import_id), joined([meta.file, meta.line && t("line {line}", meta)], ", "));
  const what = meta.withdrawn ? t("Withdrawn") : before ? t("Changed") : t("Added");
  return h(
    `li.${meta.withdrawn ? "bad" : "note"}`,
    h("span", stamp(meta.recorded_at)),
    h(
      "div",
      joined([h("strong", what), meta.author, file]),
      fieldChanges(changes, zoneOf(meta.market)),
      meta.reason && h("small", meta.reason),
    ),
  );
}

function amendButton(kind, record) {
  const simple = fieldsOf(record).filter(
    (name) => !["code", "valid_from", "valid_to"].includes(name) && !Array.isArray(record[name]),
  );
  const fields = [
    { name: "field", label: t("Field"), options: simple.map((name) => [name, nameOf(name)]) },
    { name: "value", label: t("New value") },
    { name: "valid_from", label: t("Valid from"), type: "date", required: true },
    reasonField(),
  ];
  async function action({ field, value, ...rest }) {
    await post("registry/records:amend", { kind, key: record.code, fields: { [field]: value }, ...rest });
  }
  return asking(t("Amend"), { text: t("The time before that day stays as it was."), fields, action });
}

export async function history({ service, kind, query }) {
  const route = routeOf(service, kind);
  const versions = query.key ? await all(route, { key: query.key, all_versions: true }) : [];
  const back = [to("records", { service, kind }), t("Records")];
  if (!versions.length) return [heading(nameOf(kind), { back }), empty(t("There is no such record"))];
  const record = versions.at(-1);
  const isAsset = service === "registry" && "code" in record && "valid_from" in record;
  const spells = isAsset ? await all(route, { where: { code: record.code } }) : [];
  const withdraw = asking(t("Withdraw"), {
    text: [t("It no longer counts in calculations. Its versions stay readable."), " ", mayWaitText()],
    fields: [reasonField()],
    async action({ reason }) {
      const { proposal } = await post(path`${service}/records:withdraw`, {
        kind,
        key: record.meta.key,
        replaces: record.meta.version,
        reason,
      });
      return proposal ? toProposal(service, proposal) : null;
    },
  });
  const inForce = !record.meta.withdrawn && !KEPT_BY_SERVICE.includes(kind);
  const spellColumns = [
    [t("Record"), (each) => link(toRecord(service, kind, each.meta.key), each.meta.key)],
    [t("Valid from"), (each) => shown(each, "valid_from")],
    [t("Valid to"), (each) => shown(each, "valid_to")],
  ];
  return [
    heading(record.name ?? record.code ?? nameOf(kind), {
      back,
      lead: [`${nameOf(kind)} · ${record.meta.key} `, record.meta.withdrawn && badge("withdrawn")],
      actions: inForce && [
        isAsset && operates() && amendButton(kind, record),
        (service === "registry" ? operates() : may("submit")) && withdraw,
      ],
    }),
    card(
      t("Fields"),
      facts(
        fieldsOf(record)
          .filter((name) => record[name] != null)
          .map((name) => fact(record, name)),
      ),
    ),
    spells.length > 1 && card(t("Over time"), table(spellColumns, spells)),
    card(
      t("History"),
      h("ol.timeline", versions.map((each, index) => version(service, each, versions[index - 1])).reverse()),
    ),
  ];
}
