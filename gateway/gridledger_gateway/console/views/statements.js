// Statements, their lines, and checking and correcting them.

import { to, toExplanation, toRun, toStatement } from "../address.js";
import { download, get, page, path, post, upload } from "../api.js";
import { distinct, fill, h, joined } from "../dom.js";
import { number, periodText, stamp, typedNumber } from "../format.js";
import { anyOf, asking, filters, form, reasonField, termOptions } from "../forms.js";
import { badge, below, button, card, code, columns, empty, facts, figureLink, heading, link, notice, table, toast } from "../parts.js";
import { calculated } from "../runs.js";
import { may, operates, zoneOf } from "../session.js";
import { language, nameOf, t, term } from "../words.js";
import { disputeButton } from "./disputes.js";
import { downloadButton, everywhere, latestFirst, linesTable } from "./shared.js";

const stateOf = (statement) => (!statement.in_force ? "replaced" : statement.stale ? "stale" : "in_force");

export function statementsTable(statements, whenEmpty) {
  const columnList = [
    [t("Party"), (each) => link(toStatement(each.service, each.id), each.party)],
    [t("Calculation"), (each) => below(nameOf(each.calculation), each.market)],
    [t("Period"), (each) => periodText(each, zoneOf(each.market)), "tight"],
    [t("State"), (each) => below(badge(stateOf(each)), each.replaces.length > 0 && t("a correction"))],
    [t("Published"), (each) => below(stamp(each.published_at), each.author), "tight"],
  ];
  return table(columnList, statements, whenEmpty);
}

export async function list({ query }) {
  const statements = latestFirst(await everywhere("statements"), (each) => each.published_at);
  const parties = distinct(statements.map((each) => each.party)).sort();
  const shown = statements.filter((each) => [undefined, stateOf(each)].includes(query.state) && [undefined, each.party].includes(query.party));
  return [
    heading(t("Statements"), { lead: t("What each party is paid on. A statement never changes; a correction replaces it.") }),
    filters([
      { name: "party", label: t("Party"), options: anyOf(parties.map((each) => [each, each])), value: query.party },
      { name: "state", label: t("State"), options: anyOf(termOptions(["in_force", "stale", "replaced"])), value: query.state },
    ]),
    card(null, statementsTable(shown, empty(t("No statements"), t("They are published when a period is closed.")))),
  ];
}

export function correctButton(service, statement) {
  async function action({ reason }, send) {
    const run = await calculated(service, post(path`${service}/runs/${statement.run}:repeat`, { reason }), send);
    const { statements } = await post(path`${service}/runs/${run}:publish`, { reason });
    const own = statements.find((each) => each.party === statement.party);
    toast(t("The correction is published."));
    return own ? toStatement(service, own.id) : to("statements");
  }
  const text = t("The period is calculated again on today's inputs, and the new statements replace those in force.");
  return operates("publish") && asking(t("Publish a correction"), { text, fields: [reasonField()], action, kind: "primary" });
}

function reconciling(service, statement) {
  const result = h("div");
  async function action({ file, tolerance }) {
    const query = { party: statement.party, tolerance: typedNumber(tolerance) };
    const reply = await upload(path`${service}/runs/${statement.run}:reconcile`, file, query);
    const computed = (line) => (line.state === "only_claimed" ? number(null) : link(toExplanation(service, statement.run, line.key), number(line.computed)));
    const columnList = [
      [t("Figure"), (line) => code(line.key)],
      [t("Claimed"), (line) => number(line.claimed), "number"],
      [t("Computed"), computed, "number"],
      [t("Difference"), (line) => number(line.difference), "number"],
      [t("State"), (line) => badge(line.state)],
    ];
    fill(result, card(t("Agree: {agreed_count}. Differ: {differing_count}.", reply), table(columnList, reply.lines)));
  }
  const fields = [
    { name: "file", label: t("Your own figures"), type: "file", required: true, hint: t("A table with the columns key and value, such as this statement saved and edited.") },
    { name: "tolerance", label: t("Tolerance"), value: "0", inputmode: "decimal" },
  ];
  return [card(t("Reconcile"), form(fields, t("Compare"), action)), result];
}

/** Totals come before the hours that they add up. */
export function totalsFirst({ rows, next }) {
  const length = (line) => Date.parse(line.end) - Date.parse(line.start);
  return { rows: rows.toSorted((a, b) => length(b) - length(a)), next };
}

export function lineFilters(rows, query) {
  const choices = (name, chosen) => distinct([...rows.map((each) => each[name]), chosen].filter(Boolean));
  return [
    { name: "subject", label: t("Asset"), options: anyOf(choices("subject", query.subject).map((each) => [each, each])), value: query.subject },
    { name: "name", label: t("Figure"), options: anyOf(choices("name", query.name).map((each) => [each, nameOf(each)])), value: query.name },
  ];
}

export async function one({ service, id, query }) {
  const route = path`${service}/statements/${id}`;
  const statement = await get(route);
  const [zone, compared] = [zoneOf(statement.market), statement.replaces.length > 0];
  const changedOnly = compared && query.lines !== "all";
  const lines = await page(`${route}/lines`, { subjects: query.subject, names: query.name, changed_only: changedOnly, page_size: 5000 });
  const saving = (type) => button(type.toUpperCase(), () => download(`${route}/file`, { file_type: type, language }));
  const which = compared && { name: "lines", label: t("Lines"), options: [["", t("Changed")], ["all", t("All")]], value: query.lines };
  const action = statement.in_force && may("submit") && ((line) => line.change !== "removed" && disputeButton(service, statement, line, "small"));
  const [reconcile, reconciled] = reconciling(service, statement);
  return [
    heading(`${statement.party} · ${periodText(statement, zone)}`, {
      back: [to("statements"), t("Statements")],
      lead: [nameOf(statement.calculation), " ", badge(stateOf(statement))],
      actions: [["pdf", "xlsx", "csv", "json"].map(saving), downloadButton(t("Evidence bundle"), `${route}/bundle`)],
    }),
    stateOf(statement) === "stale" && notice("warn", t("An input has changed since this statement was published."), correctButton(service, statement)),
    compared && notice("note", [t("This is a correction: {reason}", statement), " · ", joined(statement.replaces.map((old) => link(toStatement(service, old), t("Earlier statement"))))]),
    card(
      t("Lines"),
      linesTable(totalsFirst(lines), zone, (line) => figureLink(service, statement.run, line, zone), { compared, action, whenEmpty: empty(t("No lines match")) }),
      filters([which, ...lineFilters(lines.rows, query)]),
    ),
    columns(
      card(
        t("Proof"),
        facts([
          [t("Published"), `${stamp(statement.published_at)}, ${statement.author}`],
          [t("Run"), link(toRun(service, statement.run), statement.run)],
          [t("Digest"), code(statement.digest)],
          [t("Seal of the audit log"), code(statement.audit_seal)],
          ...statement.settings.map((each) => [nameOf(each.name), below(each.value, term(each.level))]),
        ]),
      ),
      reconcile,
    ),
    reconciled,
  ];
}
