// What needs attention today.

import { to } from "../address.js";
import { all } from "../api.js";
import { anyOf, filters, termOptions } from "../forms.js";
import { card, empty, heading, linkButton, tiles } from "../parts.js";
import { operates, reads, seesAll, services, session } from "../session.js";
import { locale, t } from "../words.js";
import { disputesTable } from "./disputes.js";
import { requestsIn } from "./proposals.js";
import { needsRenewal } from "./registry.js";
import { assigneeText, everywhere, isOverdue, latestFirst, workTable } from "./shared.js";

export async function show({ query }) {
  const inState = (state) => ({ where: { state } });
  const [items, open, upheld, statements, days, requests, standings] = await Promise.all([
    everywhere("work_items", inState("open")),
    everywhere("disputes", inState("open")),
    everywhere("disputes", inState("upheld")),
    everywhere("statements", { in_force: true }),
    reads("metering") && seesAll() && all("metering/exchange_days", inState("awaiting_approval")),
    requestsIn(inState("open")),
    reads("registry") && all("registry/standings", { page_size: null }),
  ]);
  const title = heading(t("Today"), { lead: new Date().toLocaleDateString(locale, { dateStyle: "full" }) });
  if (reads("registry") && !session.markets.length) {
    const start = operates() && linkButton(to("imports", { service: "registry" }), t("Import a file"));
    return [
      title,
      empty(
        t("There is no market yet"),
        t("Start with a file of markets, parties and assets for the registry."),
        start,
      ),
    ];
  }
  const disputes = [...open, ...upheld];
  const count = (label, rows, href) =>
    rows && { label, value: rows.length, href, tone: rows.length ? "warn" : "" };
  const shown = items
    .filter((each) => !query.service || each.service === query.service)
    .filter((each) => !query.assignee || each.assignee === query.assignee)
    .filter((each) => !query.due || isOverdue(each));
  const assignees = [...new Set([...items.map((each) => each.assignee), query.assignee])]
    .filter(Boolean)
    .sort();
  const assignee = {
    name: "assignee",
    label: t("Assigned to"),
    options: anyOf(assignees.map((name) => [name, assigneeText(name)])),
    value: query.assignee,
  };
  const due = {
    name: "due",
    label: t("Due time"),
    options: anyOf([["overdue", t("Overdue")]]),
    value: query.due,
  };
  const choice = {
    name: "service",
    label: t("Service"),
    options: anyOf(termOptions(services())),
    value: query.service,
  };
  return [
    title,
    tiles([
      count(
        t("Days to approve"),
        days,
        to("metering/timetable", days[0] && { market: days[0].meta.market, day: days[0].day }),
      ),
      count(t("Unsettled disputes"), disputes, to("disputes")),
      count(
        t("Stale statements"),
        statements.filter((each) => each.stale),
        to("statements", { state: "stale" }),
      ),
      count(t("Open proposals"), requests, to("proposals")),
      count(
        t("Certificates to renew"),
        standings && standings.filter(needsRenewal),
        to("registry/certificates"),
      ),
    ]),
    card(
      `${t("Needs attention")} · ${shown.length}`,
      workTable(
        latestFirst(shown, (each) => each.start),
        empty(t("Nothing needs attention"), t("Gaps, missed deadlines and failed checks appear here.")),
      ),
      items.length > 0 && filters([choice, assignee, due]),
    ),
    disputes.length > 0 && card(t("Unsettled disputes"), disputesTable(disputes)),
  ];
}
