// A delivery group's month: its hours, stacked by class.

import { go, to, toExplanation } from "../address.js";
import { all } from "../api.js";
import { distinct } from "../dom.js";
import { addMonths, monthName, monthOf } from "../format.js";
import { assetOptions, filters, stepper } from "../forms.js";
import { card, empty, figureLink, heading, legend, linkButton, notice, table, tiles } from "../parts.js";
import { PALETTE, bars, fromZero, plot, plotted, seconds, yAxis } from "../plots.js";
import { latest, marketChoice, noMarket, notCalculated, runLink, runsOf, staleNotice } from "../runs.js";
import { seesAll } from "../session.js";
import { locale, nameOf, t, term, unitName } from "../words.js";
import { linesTable, openItems, workTable } from "./shared.js";

// From the earliest notice to none, which is also the order of the stack.
export const LADDER = ["agreed_repair", "early_outage_notice", "late_outage_notice", "intraday_outage_notice", "unit_state_mismatch", "unannounced_derate"];
const HEADLINES = ["delivered_mw", "sellable_mw", "total_shortfall_mw", "net_mw", "best_delivered_mw"];
const CLASS_FIGURES = ["hours", "mwh", "mean_mw", "hourly_mw"];
// The settlement regroups the ladder's classes. To stack these as well would count a megawatt twice.
const REGROUPED = /^(long_repair_|repair_over_budget|early_notice_|late_notice_total|intraday_notice_total|unannounced_)/;

export function colourOf(name, others = []) {
  const index = LADDER.includes(name) ? LADDER.indexOf(name) : LADDER.length + others.indexOf(name);
  return PALETTE[index % PALETTE.length];
}

/** The group and month that the address asks for, with the controls that choose them. */
export async function groupMonth(query) {
  const { market, field } = marketChoice(query, "capacity");
  if (!market) return { instead: noMarket() };
  const [groups, runs] = await Promise.all([all("registry/delivery_groups", { market: market.code }), runsOf("capacity", "capacity_month", market.code)]);
  const group = groups.findLast((each) => each.code === query.subject) ?? groups[0];
  if (!group) return { instead: [filters([field]), empty(t("No assets match"))] };
  const month = query.month ?? (runs.length ? monthOf(runs[0].start, market.zone) : addMonths(monthOf(Date.now(), market.zone), -1));
  const bar = filters(
    [field, { name: "subject", label: t("Delivery group"), options: assetOptions(groups), value: group.code }, { name: "month", label: t("Month"), type: "month", value: month }],
    stepper("month", month, addMonths),
  );
  const address = { market: market.code, subject: group.code, month };
  return { market, group, month, runs, bar, address, request: { calculation: "capacity_month", market: market.code, period: month, subjects: [group.code] } };
}

function stackedHours(run, hourly, classes, zone) {
  const start = seconds(run.start);
  const times = Array.from({ length: (seconds(run.end) - start) / 3600 + 1 }, (_, index) => start + index * 3600);
  const own = classes.map(() => times.map(() => null));
  for (const figure of hourly) {
    if (classes.includes(figure.of)) own[classes.indexOf(figure.of)][(seconds(figure.start) - start) / 3600] = figure;
  }
  const topOf = (layer, hour) => own.slice(0, layer + 1).reduce((sum, figures) => sum + (plotted(figures[hour]?.value) ?? 0), 0);
  // The tallest bars are drawn first, and each lower class covers its own part of them.
  const layers = classes.map((_, layer) => layer).reverse();
  const ownValue = (layer) => (_, top, series, hour) => plotted(own[layer][hour]?.value)?.toLocaleString(locale) ?? "–";
  return plot({
    title: t("Hours by class"),
    zone,
    height: 300,
    data: [times, ...layers.map((layer) => times.map((_, hour) => own[layer][hour] && topOf(layer, hour)))],
    series: layers.map((layer) => bars(term(classes[layer]), colourOf(classes[layer], classes), 0, { value: ownValue(layer) })),
    axes: [yAxis(unitName("MW"))],
    scales: { y: fromZero },
    onPick: (hour, height) => {
      const present = classes.map((_, layer) => layer).filter((layer) => own[layer][hour]);
      const layer = present.find((each) => height <= topOf(each, hour)) ?? present.at(-1);
      if (layer !== undefined) go(toExplanation("capacity", run.id, own[layer][hour].key));
    },
  });
}

export async function month({ query }) {
  const { instead, market, group, month: period, runs, bar, address, request } = await groupMonth(query);
  if (instead) return [heading(t("Month")), instead];
  const [found, items] = await Promise.all([latest("capacity", runs, group.code, period), openItems("capacity", { about: group.code, period })]);
  const closing = to("closing", { service: "capacity", calculation: "capacity_month", market: market.code, period });
  const title = heading(`${group.name ?? group.code} · ${monthName(period)}`, {
    lead: found && runLink("capacity", found.run),
    actions: [linkButton(to("capacity/outages", address), t("Outages")), linkButton(to("capacity/what-if", address), t("What-if")), seesAll() && linkButton(closing, t("Closing"))],
  });
  if (!found) return [title, bar, notCalculated("capacity", request)];
  const { run, figures } = found;
  const named = (name, of = "") => figures.find((each) => each.name === name && each.of === of);
  const linked = (figure) => figureLink("capacity", run.id, figure, market.zone);
  const hourly = figures.filter((each) => each.name === "hourly_mw");
  const occurred = distinct(hourly.map((each) => each.of));
  const classes = [...LADDER.filter((name) => occurred.includes(name)), ...occurred.filter((name) => !LADDER.includes(name))];
  const stacked = classes.filter((name) => !REGROUPED.test(name));
  const columns = [
    [t("Class"), (name) => (stacked.includes(name) ? legend([[term(name), colourOf(name, stacked)]]) : term(name))],
    [t("Hours"), (name) => linked(named("hours", name)), "number"],
    [t("Energy"), (name) => linked(named("mwh", name)), "number"],
    [t("Monthly mean"), (name) => linked(named("mean_mw", name)), "number"],
  ];
  const regrouped = classes.filter((name) => !stacked.includes(name));
  const rest = figures.filter((each) => !CLASS_FIGURES.includes(each.name));
  const headlines = HEADLINES.filter((name) => named(name)).map((name) => ({ label: nameOf(name), value: linked(named(name)) }));
  return [
    title,
    bar,
    staleNotice("capacity", run, request),
    named("projected_at") && notice("note", t("The month is still running. These figures take in all that is known so far.")),
    named("illustrative")?.value === "true" && notice("note", t("The coefficients are illustrative, so these figures are not for payment.")),
    headlines.length > 0 && tiles(headlines),
    card(t("Hours by class"), stacked.length ? [stackedHours(run, hourly, stacked, market.zone), table(columns, stacked)] : empty(t("No capacity was lost in this month"))),
    items.length > 0 && card(t("Needs attention"), workTable(items)),
    regrouped.length > 0 && card(t("The same hours, as they are weighed"), table(columns, regrouped)),
    rest.length > 0 && card(t("From shortfall to delivered capacity"), linesTable(rest, market.zone, linked)),
  ];
}
