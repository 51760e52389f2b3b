// A group's month with an outage, a file or a setting changed. Nothing is stored.

import { withQuery, go } from "../address.js";
import { get, upload } from "../api.js";
import { fill, h } from "../dom.js";
import { periodText, timeOf, valueText } from "../format.js";
import { field, form } from "../forms.js";
import { card, empty, heading, tiles } from "../parts.js";
import { nameOf, t } from "../words.js";
import { groupMonth } from "./capacity.js";
import { outagesOf } from "./outages.js";
import { linesTable, warningsBox } from "./shared.js";

const TOTALS = ["delivered_mw", "total_shortfall_mw", "net_mw", "mwh"];
const TIMES = ["requested_at", "noticed_at", "end"];

function outageFields(outages, chosen, zone) {
  const options = [["", t("None")], ...outages.map((each) => [each.meta.key, `${each.unit} · ${periodText(each, zone)}`])];
  const picker = field({ label: t("Outage to change"), options, value: chosen?.meta.key, onchange: ({ target }) => go(withQuery({ outage: target.value })) });
  const labels = { requested_at: t("Request received"), noticed_at: t("Notice received"), end: t("The outage ends") };
  const time = (name) => field({ name, label: labels[name], type: "datetime-local", value: typedTime(chosen[name], zone), required: name === "end" });
  return [picker, chosen && h("div.row", TIMES.map(time)), chosen && { name: "without", label: t("Leave this outage out"), type: "checkbox" }];
}

const typedTime = (instant, zone) => (instant ? timeOf(instant, zone).slice(0, 16).replace(" ", "T") : "");

/** JSON is YAML too. A time that was not touched keeps its seconds and its offset. */
function changedOutage({ meta, ...outage }, values, zone) {
  for (const name of TIMES) {
    if (values[name] !== typedTime(outage[name], zone)) outage[name] = values[name] || null;
  }
  return new File([JSON.stringify({ outages: [outage] })], "what-if.yaml");
}

function outcome({ lines, warnings }, zone) {
  const headline = (line) => ({
    label: nameOf(line.name),
    value: valueText(line.value, line.unit),
    note: `${t("Was")} ${valueText(line.old, line.unit)}`,
  });
  const headlines = lines.filter((line) => !line.of && line.change === "changed").map(headline);
  const whenEmpty = empty(t("No figure would change"));
  return [
    headlines.length > 0 && tiles(headlines),
    warningsBox(warnings),
    card(t("What would change"), linesTable(lines, zone, (line) => valueText(line.value, line.unit, zone), { compared: true, whenEmpty })),
  ];
}

export async function show({ query }) {
  const title = heading(t("What-if"), { lead: t("See what an earlier notice or another reading would change. Nothing is stored.") });
  const { instead, market, group, month, bar } = await groupMonth(query);
  if (instead) return [title, instead];
  const [outages, { settings }] = await Promise.all([outagesOf(group, month), get("capacity/settings")]);
  const chosen = outages.find((each) => each.meta.key === query.outage);
  const result = h("div.stack", { "aria-live": "polite" });
  async function action(values) {
    const [name, value] = values.setting.split("=");
    const file = chosen ? !values.without && changedOutage(chosen, values, market.zone) : values.file;
    const request = {
      subject: group.code,
      period: month,
      names: TOTALS,
      settings: name ? { [name]: value } : {},
      without: values.without ? `outage/${chosen.meta.key}` : null,
    };
    fill(result);
    fill(result, outcome(await upload("capacity/calculations/capacity_month:whatIf", file || undefined, request), market.zone));
  }
  const readings = settings.flatMap(({ name, choices }) => choices.map((choice) => [`${name}=${choice}`, `${nameOf(name)}: ${valueText(choice)}`]));
  const fields = [
    ...outageFields(outages, chosen, market.zone),
    !chosen && { name: "file", label: t("Or a file of records to add or change"), type: "file" },
    { name: "setting", label: t("Another reading of the regulation"), options: [["", t("None")], ...readings] },
  ];
  return [title, bar, card(t("Suppose that…"), form(fields, t("Compare"), action)), result];
}
