// The disputes that there are, and deciding on them.

import { to, toDispute, toExplanation, toRun, toStatement } from "../address.js";
import { all, get, path, post } from "../api.js";
import { h } from "../dom.js";
import { MISSING, periodText, stamp, valueText } from "../format.js";
import { asking, reasonField } from "../forms.js";
import { badge, below, card, empty, explained, facts, heading, link, linkButton, notice, table, tiles } from "../parts.js";
import { repeatButton } from "../runs.js";
import { may, operates, zoneOf } from "../session.js";
import { t, term } from "../words.js";
import { appealableIn, isUnsettled, otherVerdicts } from "./objections.js";
import { documentButtons, everywhere, figureName, latestFirst } from "./shared.js";
import { correctButton } from "./statements.js";

const claimOf = (dispute) => (dispute.claimed == null ? MISSING : valueText(dispute.claimed));
const explanationOf = (dispute) => toExplanation(dispute.service, dispute.run, dispute.figure);
const computedOf = (dispute) => explained(explanationOf(dispute), valueText(dispute.computed, "", zoneOf(dispute.meta.market)));

export function disputesTable(disputes, whenEmpty) {
  const about = (each) => `${each.subject} · ${periodText(each, zoneOf(each.meta.market))}`;
  const columns = [
    [t("Figure"), (each) => below(link(toDispute(each.service, each.id), figureName(each)), about(each))],
    [t("Party"), (each) => each.party, "tight"],
    [t("Reason"), (each) => each.reason],
    [t("Computed"), computedOf, "number"],
    [t("Claimed"), claimOf, "number"],
    [t("State"), (each) => below(badge(each.state), !each.statement && t("before publication"))],
  ];
  return table(columns, disputes, whenEmpty);
}

export async function list() {
  const disputes = latestFirst(await everywhere("disputes"), (each) => each.meta.recorded_at);
  const [unsettled, settled] = [true, false].map((wanted) => disputes.filter((each) => isUnsettled(each) === wanted));
  const none = empty(t("Nothing is in dispute"), t("To open a dispute, find the line in its statement, or the period under Verdicts."));
  return [
    heading(t("Disputes"), { lead: t("A party contests a line of its statement or appeals a verdict, and the operator decides.") }),
    card(t("Unsettled disputes"), disputesTable(unsettled, none)),
    settled.length > 0 && card(t("Settled"), disputesTable(settled)),
  ];
}

async function decisions(dispute) {
  const route = path`${dispute.service}/disputes/${dispute.id}`;
  if (!operates("publish")) {
    return may("submit") && asking(t("Withdraw"), { fields: [reasonField()], action: (values) => post(`${route}:withdraw`, values) });
  }
  const verdicts = (await appealableIn(dispute.service, dispute.calculation)).get(dispute.name);
  const verdict = verdicts && { name: "value", label: t("The verdict becomes"), options: otherVerdicts(verdicts, dispute.computed), value: dispute.claimed };
  const deciding = (label, decision, fields, kind) => asking(label, { fields, action: (values) => post(`${route}:decide`, { decision, ...values }), kind });
  return [deciding(t("Reject"), "rejected", [reasonField()]), deciding(t("Uphold"), "upheld", [verdict, reasonField()], "primary")];
}

function wayOn(dispute, statement) {
  const { service } = dispute;
  if (dispute.corrected_by) return notice("good", t("A corrected statement has changed this line."), linkButton(toStatement(service, dispute.corrected_by), t("Corrected statement")));
  if (dispute.state !== "upheld") return null;
  if (!operates("publish")) return notice("note", t("The dispute is upheld, and waits for a corrected statement."));
  if (!statement) return notice("note", t("The verdict is overturned. Calculate again, then publish the new figures."), repeatButton(service, dispute.run, "primary"));
  if (statement.stale) return notice("note", t("The inputs have changed, so the correction can be published."), correctButton(service, statement));
  return notice("warn", t("Mend the input that was wrong, then publish the correction here. The explanation leads to each input."), linkButton(explanationOf(dispute), t("Find the input")));
}

export async function one({ service, id }) {
  const versions = await all(path`${service}/disputes`, { key: id, all_versions: true });
  const dispute = { ...(versions.at(-1) ?? (await get(path`${service}/disputes/${id}`))), service };
  // An appeal's run may have been published since.
  const [statement] = await all(path`${service}/statements`, { run: dispute.run, party: dispute.party });
  const words = (each) => (each.state === "open" ? each.reason : each.state === "corrected" ? each.meta.reason : each.decision);
  const event = (each) => h("li.note", h("span", stamp(each.meta.recorded_at)), h("div", h("strong", term(each.state)), ` · ${each.meta.author}`, h("p", words(each))));
  return [
    heading(`${dispute.subject} · ${figureName(dispute)}`, {
      back: [to("disputes"), t("Disputes")],
      lead: [periodText(dispute, zoneOf(dispute.meta.market)), " ", badge(dispute.state)],
      actions: dispute.state === "open" && (await decisions(dispute)),
    }),
    wayOn(dispute, statement),
    tiles([
      { label: t("Computed"), value: computedOf(dispute) },
      { label: t("Claimed"), value: claimOf(dispute) },
      { label: t("Party"), value: dispute.party },
    ]),
    card(t("History"), h("ol.timeline", versions.map(event))),
    card(
      null,
      facts([
        [t("Statement"), statement ? link(toStatement(service, statement.id), statement.id) : t("Not published")],
        [t("Run"), link(toRun(service, dispute.run), dispute.run)],
        [t("Received"), stamp(dispute.received_at)],
        [t("Documents"), await documentButtons(service, dispute.documents)],
      ]),
    ),
  ];
}
