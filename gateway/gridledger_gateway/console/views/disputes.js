// Contesting a line, and deciding on it.

import { to, toDispute, toExplanation, toStatement } from "../address.js";
import { all, get, path, post } from "../api.js";
import { h } from "../dom.js";
import { MISSING, periodText, stamp, typedNumber, valueText } from "../format.js";
import { asking, reasonField } from "../forms.js";
import { badge, below, card, empty, facts, heading, link, linkButton, notice, table, tiles } from "../parts.js";
import { may, operates, zoneOf } from "../session.js";
import { t, term } from "../words.js";
import { documentButtons, everywhere, figureName, keptDocuments, latestFirst } from "./shared.js";
import { correctButton } from "./statements.js";

const UNSETTLED = ["open", "upheld"];

function claimField(line) {
  const claim = { name: "claimed", label: t("What it should be") };
  const opposite = { true: "false", false: "true", provided: "not_provided", not_provided: "provided" }[line.value];
  return opposite ? { ...claim, options: [[opposite, valueText(opposite)]] } : claim;
}

export function disputeButton(service, statement, line, kind) {
  async function action({ claimed, reason, files }) {
    const documents = await keptDocuments(service, statement.party, files);
    const request = { statement: statement.id, figure: line.key, claimed: typedNumber(claimed) || null, reason, documents };
    return toDispute(service, (await post(path`${service}/disputes`, request)).id);
  }
  const zone = zoneOf(statement.market);
  return asking(t("Dispute"), {
    title: t("Dispute this line"),
    text: `${line.subject} · ${periodText(line, zone)} · ${figureName(line)}: ${valueText(line.value, line.unit, zone)}`,
    fields: () => [claimField(line), reasonField(), { name: "files", label: t("Documents"), type: "file", multiple: true }],
    submit: t("Open the dispute"),
    action,
    kind,
  });
}

/** For a figure of a run: the way to dispute it, or to the dispute that it already has. */
export async function disputeOffer(service, run, figure) {
  if (!figure.party) return null;
  const [statements, disputes] = await Promise.all([
    all(path`${service}/statements`, { run: run.id, party: figure.party, in_force: true }),
    all(path`${service}/disputes`, { where: { figure: figure.key, calculation: run.calculation } }),
  ]);
  const [statement, dispute] = [statements[0], disputes.find((each) => UNSETTLED.includes(each.state))];
  return [
    statement && linkButton(toStatement(service, statement.id), t("Statement")),
    dispute ? linkButton(toDispute(service, dispute.id), t("See the dispute")) : statement && may("submit") && disputeButton(service, statement, figure, "primary"),
  ];
}

const claimOf = (dispute) => (dispute.claimed == null ? MISSING : valueText(dispute.claimed));

export function disputesTable(disputes, whenEmpty) {
  const about = (each) => `${each.subject} · ${periodText(each, zoneOf(each.meta.market))}`;
  const columns = [
    [t("Figure"), (each) => below(link(toDispute(each.service, each.id), figureName(each)), about(each))],
    [t("Party"), (each) => each.party, "tight"],
    [t("Reason"), (each) => each.reason],
    [t("Computed"), (each) => valueText(each.computed), "number"],
    [t("Claimed"), claimOf, "number"],
    [t("State"), (each) => badge(each.state)],
  ];
  return table(columns, disputes, whenEmpty);
}

export async function list() {
  const disputes = latestFirst(await everywhere("disputes"), (each) => each.meta.recorded_at);
  const [unsettled, settled] = [true, false].map((wanted) => disputes.filter((each) => UNSETTLED.includes(each.state) === wanted));
  return [
    heading(t("Disputes"), { lead: t("A party contests a line of its statement, and the operator decides.") }),
    card(t("Unsettled disputes"), disputesTable(unsettled, empty(t("Nothing is in dispute"), t("To open a dispute, find the line in its statement.")))),
    settled.length > 0 && card(t("Settled"), disputesTable(settled)),
  ];
}

function decisions(service, dispute) {
  const route = path`${service}/disputes/${dispute.id}`;
  const deciding = (label, decision, kind) =>
    asking(label, { fields: [reasonField()], action: ({ reason }) => post(`${route}:decide`, { decision, reason }), kind });
  if (operates("publish")) return [deciding(t("Reject"), "rejected"), deciding(t("Uphold"), "upheld", "primary")];
  return may("submit") && asking(t("Withdraw"), { fields: [reasonField()], action: (values) => post(`${route}:withdraw`, values) });
}

function wayOn(service, dispute, statement, explanation) {
  if (dispute.corrected_by) return notice("good", t("A corrected statement has changed this line."), linkButton(toStatement(service, dispute.corrected_by), t("Corrected statement")));
  if (dispute.state !== "upheld") return null;
  if (!operates("publish")) return notice("note", t("The dispute is upheld, and waits for a corrected statement."));
  if (statement.stale) return notice("note", t("The inputs have changed, so the correction can be published."), correctButton(service, statement));
  return notice("warn", t("Mend the input that was wrong, then publish the correction here. The explanation leads to each input."), linkButton(explanation, t("Find the input")));
}

export async function one({ service, id }) {
  const versions = await all(path`${service}/disputes`, { key: id, all_versions: true });
  const dispute = versions.at(-1) ?? (await get(path`${service}/disputes/${id}`));
  const statement = await get(path`${service}/statements/${dispute.statement}`);
  const explanation = toExplanation(service, statement.run, dispute.figure);
  const words = (each) => (each.state === "open" ? each.reason : each.state === "corrected" ? each.meta.reason : each.decision);
  const event = (each) => h("li.note", h("span", stamp(each.meta.recorded_at)), h("div", h("strong", term(each.state)), ` · ${each.meta.author}`, h("p", words(each))));
  return [
    heading(`${dispute.subject} · ${figureName(dispute)}`, {
      back: [to("disputes"), t("Disputes")],
      lead: [periodText(dispute, zoneOf(statement.market)), " ", badge(dispute.state)],
      actions: dispute.state === "open" && decisions(service, dispute),
    }),
    wayOn(service, dispute, statement, explanation),
    tiles([
      { label: t("Computed"), value: h("a.figure", { href: explanation }, valueText(dispute.computed)) },
      { label: t("Claimed"), value: claimOf(dispute) },
      { label: t("Party"), value: dispute.party },
    ]),
    card(t("History"), h("ol.timeline", versions.map(event))),
    card(null, facts([[t("Statement"), link(toStatement(service, statement.id), statement.id)], [t("Documents"), await documentButtons(service, dispute.documents)]])),
  ];
}
