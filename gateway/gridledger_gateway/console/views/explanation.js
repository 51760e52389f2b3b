// A figure, opened down to its clauses and the lines of its inputs.

import { keeperOf, toImport, toRecord, toRun } from "../address.js";
import { get, path } from "../api.js";
import { fill, h, joined } from "../dom.js";
import { periodText, valueText } from "../format.js";
import { badge, button, card, heading, link, notice, quiet, tiles } from "../parts.js";
import { reads, zoneOf } from "../session.js";
import { nameOf, ruleTitle, t, term } from "../words.js";
import { disputeOffer } from "./disputes.js";
import { figureName } from "./shared.js";

const MANY_BRANCHES = 12;

function citation(rule) {
  const basis = { rebuilt: t("the formula is rebuilt from the prose"), ours: t("our reading: the text is silent") }[rule.basis];
  return h("small", h("span.clause", { title: rule.regulation }, `§ ${rule.clause}`), ruleTitle(rule), basis && ` (${basis})`);
}

function source(origin, service) {
  const keeper = keeperOf(origin.kind, service);
  const linked = (href, label) => (keeper && reads(keeper) ? link(href, label) : label);
  const place = joined([origin.file, origin.sheet, origin.line && t("line {line}", origin)], ", ");
  return h(
    "small",
    joined([
      origin.kind && linked(toRecord(service, origin.kind, origin.key), nameOf(origin.kind)),
      origin.file && (origin.import_id ? linked(toImport(keeper, origin.import_id), place) : place),
      origin.author,
    ]),
  );
}

/** Branches are drawn when they are first opened. A condition that failed starts open. */
function branch(node, context, depth) {
  const { service, zone, openTo } = context;
  const branches = h("div.branches", { hidden: true });
  const toggle = node.children.length ? h("button", { "aria-label": nameOf(node.name), "aria-expanded": "false", onclick: flip }, "›") : h("span");
  function flip() {
    if (!branches.children.length) fill(branches, node.children.map((child) => branch(child, context, depth + 1)));
    branches.hidden = !branches.hidden;
    toggle.ariaExpanded = String(!branches.hidden);
  }
  const about = Object.entries(node.about).map(([name, value]) => `${nameOf(name).toLowerCase()}: ${valueText(value, "", zone)}`);
  const failed = node.value === "false" && node.role === "step";
  const row = h(
    "div.node",
    toggle,
    h(
      "div",
      nameOf(node.name),
      about.length > 0 && quiet(" · ", about.join(", ")),
      node.role !== "step" && badge("", term(node.role)),
      node.rule && citation(node.rule),
      node.origin && source(node.origin, service),
    ),
    h(`strong.${failed ? "bad" : ""}`, valueText(node.value, node.unit, zone), node.exact && h("small", `= ${node.exact}`)),
  );
  const isBrief = node.children.length <= MANY_BRANCHES && node.value !== "true";
  if (node.children.length && (!depth || failed || openTo === Infinity || (depth < openTo && isBrief))) flip();
  return h("div", row, branches);
}

export function* nodesOf(node) {
  yield node;
  for (const child of node.children) yield* nodesOf(child);
}

export function explanationCard(explanation, service, zone) {
  const tree = h("div.tree", branch(explanation, { service, zone, openTo: 3 }, 0));
  const openAll = button(t("Open all"), () => fill(tree, branch(explanation, { service, zone, openTo: Infinity }, 0)), "small");
  const regulations = new Set([...nodesOf(explanation)].map((node) => node.rule?.regulation).filter(Boolean));
  return card(t("How it was worked out"), [tree, regulations.size > 0 && h("p", h("small", [...regulations].join("; ")))], openAll);
}

export async function show({ service, run: id, query }) {
  const [run, { figure, explanation, release }] = await Promise.all([
    get(path`${service}/runs/${id}`),
    get(path`${service}/runs/${id}/explanation`, { figure: query.figure }),
  ]);
  const zone = zoneOf(run.market);
  const reworked = (figure.exact ?? figure.value) !== (explanation.exact ?? explanation.value);
  return [
    heading(figureName(figure), { back: [toRun(service, id), nameOf(run.calculation)], actions: await disputeOffer(service, run, figure) }),
    run.stale && notice("warn", t("An input has changed since these figures were calculated.")),
    reworked && notice("warn", t("Release {release} gave this figure. The present release works it out differently, as shown below.", { release })),
    tiles([
      { label: t("Value"), value: valueText(figure.value, figure.unit, zone), tone: "good" },
      { label: t("Asset"), value: figure.subject },
      { label: t("Period"), value: periodText(figure, zone) },
    ]),
    explanationCard(explanation, service, zone),
  ];
}
