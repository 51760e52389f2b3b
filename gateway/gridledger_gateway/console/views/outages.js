// Outages, and one outage against the gates by which the operator had to be told.

import { to, toExplanation, toRecord } from "../address.js";
import { all, get, path } from "../api.js";
import { h } from "../dom.js";
import { clockOf, dayOf, monthName, periodText, timeOf, valueText } from "../format.js";
import {
  badge,
  below,
  card,
  columns,
  empty,
  figureLink,
  heading,
  legend,
  link,
  linkButton,
  table,
} from "../parts.js";
import { seconds } from "../plots.js";
import { latest, notCalculated, staleNotice } from "../runs.js";
import { may } from "../session.js";
import { clauseOf, nameOf, ruleTitle, t, term } from "../words.js";
import { LADDER, colourOf, groupMonth } from "./capacity.js";
import { nodesOf } from "./explanation.js";

const sizeOf = (outage) => (outage.reduction_mw ? valueText(outage.reduction_mw, "MW") : t("The whole unit"));
const told = (instant, zone) => (instant ? timeOf(instant, zone) : t("Never"));

export async function outagesOf(group, month) {
  const units = await all("registry/units", { about: group.code });
  const outages = units.length
    ? await all("capacity/outages", { about: units.map((each) => each.code), period: month })
    : [];
  return outages.sort((a, b) => seconds(a.start) - seconds(b.start));
}

export async function list({ query }) {
  const { instead, market, group, month, bar, address } = await groupMonth(query);
  const title = heading(t("Outages"), {
    lead: t("The earlier the operator is told, the less an outage costs."),
    actions: may("submit") && linkButton(to("imports", { service: "capacity" }), t("Import a file")),
  });
  if (instead) return [title, instead];
  const columnList = [
    [
      t("Period"),
      (each) =>
        link(to("capacity/outage", { ...address, key: each.meta.key }), periodText(each, market.zone)),
    ],
    [t("Unit"), (each) => below(each.unit, sizeOf(each))],
    [t("Kind"), (each) => term(each.kind)],
    [t("Request received"), (each) => told(each.requested_at, market.zone), "tight"],
    [t("Notice received"), (each) => told(each.noticed_at, market.zone), "tight"],
  ];
  return [
    title,
    bar,
    card(null, table(columnList, await outagesOf(group, month), empty(t("No outages in this month")))),
  ];
}

/** Unbroken hours of one class and size. Gates move with the day, and a new size may be another outage's. */
function stretchesOf(figures, outage) {
  const during = figures.filter(
    (each) =>
      LADDER.includes(each.of) &&
      seconds(each.end) > seconds(outage.start) &&
      seconds(each.start) < seconds(outage.end),
  );
  const stretches = [];
  for (const figure of during) {
    const last = stretches.at(-1);
    if (last?.figure.of === figure.of && last.end === figure.start && last.figure.value === figure.value)
      last.end = figure.end;
    else stretches.push({ figure, start: figure.start, end: figure.end });
  }
  return stretches.sort((a, b) => seconds(a.start) - seconds(b.start));
}

/** The gates are read from the run's own explanations, so they are those that the calculation used. */
async function judged(run, stretch, outage) {
  const { explanation } = await get(path`capacity/runs/${run.id}/explanation`, {
    figure: stretch.figure.key,
  });
  const isOwn = (node) =>
    node.name === "outage_mw" && node.children.some((child) => child.origin?.key === outage.meta.key);
  const node = [...nodesOf(explanation)].find(isOwn);
  return node && { ...stretch, node, gates: node.children.filter((child) => child.name.endsWith("_gate")) };
}

function timeline(outage, stretches, zone) {
  const gates = new Map(
    stretches.flatMap(({ gates, start }) =>
      gates.map((gate) => [`${gate.name} ${gate.value}`, { ...gate, day: dayOf(start, zone) }]),
    ),
  );
  const gateEvent = ({ name, value, about, day }) => {
    const met = about.met === "true";
    return [
      value,
      met ? "good" : "bad",
      [
        nameOf(name),
        " ",
        badge(met ? "valid" : "failed", met ? t("Met") : t("Missed")),
        h("small", t("for the hours of {day}", { day })),
      ],
    ];
  };
  const events = [
    [outage.requested_at, "note", h("strong", t("Request received"))],
    [outage.noticed_at, "note", h("strong", t("Notice received"))],
    ...[...gates.values()].map(gateEvent),
    [outage.start, "plain", h("strong", t("The outage starts"))],
    [outage.end, "plain", h("strong", t("The outage ends"))],
  ];
  const inOrder = events.filter(([at]) => at).sort((a, b) => seconds(a[0]) - seconds(b[0]));
  return h(
    "ol.timeline",
    inOrder.map(([at, tone, words]) => h(`li.${tone}`, h("span", timeOf(at, zone)), h("div", words))),
  );
}

export async function one({ query }) {
  const { instead, market, group, month, runs, address, request } = await groupMonth(query);
  const [outage] = query.key ? await all("capacity/outages", { key: query.key }) : [];
  if (instead || !outage) return [heading(t("Outages")), instead ?? empty(t("There is no such record"))];
  const { zone } = market;
  const title = heading(`${outage.unit} · ${periodText(outage, zone)}`, {
    back: [to("capacity/outages", address), t("Outages")],
    lead: `${term(outage.kind)} · ${sizeOf(outage)}`,
    actions: [
      linkButton(toRecord("capacity", "outage", query.key), t("History")),
      linkButton(to("capacity/what-if", { ...address, outage: query.key }), t("What-if")),
    ],
  });
  const found = await latest("capacity", runs, group.code, month, ["hourly_mw", "hours", "sellable_mw"]);
  if (!found) return [title, notCalculated("capacity", request)];
  const { run } = found;
  const hourly = found.figures.filter((each) => each.name === "hourly_mw");
  const stretches = (
    await Promise.all(stretchesOf(hourly, outage).map((each) => judged(run, each, outage)))
  ).filter(Boolean);
  const hoursIn = (each) => (seconds(each.end) - seconds(each.start)) / 3600;
  const band = (each) =>
    h("a", {
      href: toExplanation("capacity", run.id, each.figure.key),
      title: `${term(each.figure.of)} · ${clockOf(each.start, zone)}`,
      style: { flex: hoursIn(each), background: colourOf(each.figure.of) },
    });
  const columnList = [
    [
      t("Class"),
      (each) => [
        legend([[term(each.figure.of), colourOf(each.figure.of)]]),
        h("small", periodText(each, zone)),
        each.node.rule && h("small", `${clauseOf(each.node.rule)} ${ruleTitle(each.node.rule)}`),
      ],
    ],
    [t("Hours"), hoursIn, "number"],
    [
      t("Power"),
      (each) => figureLink("capacity", run.id, { ...each.figure, value: each.node.value }, zone),
      "number",
    ],
  ];
  return [
    title,
    staleNotice("capacity", run, request),
    columns(
      card(t("Notices against the gates"), timeline(outage, stretches, zone)),
      card(`${t("Hours by class")} · ${monthName(month)}`, [
        stretches.length > 0 && h("div.ribbon", stretches.map(band)),
        table(columnList, stretches, empty(t("These figures do not include this outage"))),
      ]),
    ),
  ];
}
