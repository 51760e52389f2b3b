// The disputes that there are, and deciding on them.

import { to, toDispute, toExplanation, toRun, toStatement } from "../address.js";
import { all, get, path, post } from "../api.js";
import { h } from "../dom.js";
import { MISSING, periodText, stamp, typedNumber, valueText } from "../format.js";
import { asking, reasonField } from "../forms.js";
import {
  badge,
  below,
  card,
  empty,
  explained,
  facts,
  heading,
  link,
  linkButton,
  notice,
  table,
  tiles,
} from "../parts.js";
import { repeatButton } from "../runs.js";
import { may, operates, zoneOf } from "../session.js";
import { t, term } from "../words.js";
import { appealableIn, isUnsettled, otherVerdicts } from "./objections.js";
import { correctButton } from "./publishing.js";
import { documentButtons, everywhere, figureName, latestFirst } from "./shared.js";

const valueIn = (dispute, value) => valueText(value, "", zoneOf(dispute.meta.market), dispute.name);
const claimOf = (dispute) => (dispute.claimed == null ? MISSING : valueIn(dispute, dispute.claimed));
const explanationOf = (dispute) => toExplanation(dispute.service, dispute.run, dispute.figure);
const computedOf = (dispute) => explained(explanationOf(dispute), valueIn(dispute, dispute.computed));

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
  const [unsettled, settled] = [true, false].map((wanted) =>
    disputes.filter((each) => isUnsettled(each) === wanted),
  );
  const none = empty(
    t("Nothing is in dispute"),
    t("To open a dispute, find the line in its statement, or the period under Verdicts."),
  );
  return [
    heading(t("Disputes"), {
      lead: t("A party contests a line of its statement or appeals a verdict, and the operator decides."),
    }),
    card(t("Unsettled disputes"), disputesTable(unsettled, none)),
    settled.length > 0 && card(t("Settled"), disputesTable(settled)),
  ];
}

async function decisions(dispute) {
  const route = path`${dispute.service}/disputes/${dispute.id}`;
  if (dispute.state !== "open") {
    const text = t("The decision is taken back, with any verdict that it set. It stays in the history.");
    return (
      operates("publish") &&
      asking(t("Reopen"), {
        text,
        fields: [reasonField()],
        action: (values) => post(`${route}:reopen`, values),
      })
    );
  }
  if (!operates("publish")) {
    return (
      may("submit") &&
      asking(t("Withdraw"), {
        fields: [reasonField()],
        action: (values) => post(`${route}:withdraw`, values),
      })
    );
  }
  const verdicts = (await appealableIn(dispute.service, dispute.calculation)).get(dispute.name);
  const value = verdicts
    ? {
        name: "value",
        label: t("The verdict becomes"),
        options: otherVerdicts(verdicts, dispute.computed),
        value: dispute.claimed,
      }
    : {
        name: "value",
        label: t("What it should be"),
        hint: t("Empty means as claimed. The statement that gives this value settles the dispute."),
      };
  const decide = (decision, values) =>
    post(`${route}:decide`, {
      decision,
      reason: values.reason,
      value: typedNumber(values.value ?? "") || null,
    });
  const deciding = (label, decision, fields, kind) =>
    asking(label, { fields, action: (values) => decide(decision, values), kind });
  return [
    deciding(t("Reject"), "rejected", [reasonField()]),
    deciding(t("Uphold"), "upheld", [value, reasonField()], "primary"),
  ];
}

function wayOn(dispute, { step, answered }, statement) {
  const { service } = dispute;
  if (dispute.corrected_by)
    return notice(
      "good",
      t("A corrected statement has changed this line."),
      linkButton(toStatement(service, dispute.corrected_by), t("Corrected statement")),
    );
  if (step === "decide")
    return (
      answered &&
      notice("note", t("The statement in force answers this dispute, so upholding it settles it."))
    );
  if (step === "none") return null;
  if (!operates("publish"))
    return (
      dispute.state === "upheld" &&
      notice("note", t("The dispute is upheld, and waits for a corrected statement."))
    );
  if (step === "publish")
    return notice(
      "note",
      t("The verdict is overturned. Calculate again, then publish the new figures."),
      repeatButton(service, dispute.run, "primary"),
    );
  if (step === "correct")
    return notice(
      "note",
      t("The inputs have changed, so the correction can be published."),
      correctButton(service, statement),
    );
  const explanation = toExplanation(service, statement.run, dispute.figure);
  return notice(
    "warn",
    t(
      "Mend the input that was wrong, then publish the correction here. The explanation leads to each input.",
    ),
    linkButton(explanation, t("Find the input")),
  );
}

export async function one({ service, id }) {
  const versions = await all(path`${service}/disputes`, { key: id, all_versions: true });
  const dispute = { ...(versions.at(-1) ?? (await get(path`${service}/disputes/${id}`))), service };
  const guidance = await get(path`${service}/disputes:guidance`, { id });
  const statement = guidance.statement && (await get(path`${service}/statements/${guidance.statement}`));
  const words = (version, index) => {
    if (version.state === "open") return index ? version.meta.reason : version.reason;
    return version.state === "corrected" && versions[index - 1]?.state === "upheld"
      ? version.meta.reason
      : version.decision;
  };
  const event = (each, index) =>
    h(
      "li.note",
      h("span", stamp(each.meta.recorded_at)),
      h("div", h("strong", term(each.state)), ` · ${each.meta.author}`, h("p", words(each, index))),
    );
  return [
    heading(`${dispute.subject} · ${figureName(dispute)}`, {
      back: [to("disputes"), t("Disputes")],
      lead: [periodText(dispute, zoneOf(dispute.meta.market)), " ", badge(dispute.state)],
      actions: await decisions(dispute),
    }),
    wayOn(dispute, guidance, statement),
    tiles([
      { label: t("Computed"), value: computedOf(dispute) },
      { label: t("Claimed"), value: claimOf(dispute) },
      dispute.upheld_value != null &&
        dispute.upheld_value !== dispute.claimed && {
          label: t("Upheld"),
          value: valueIn(dispute, dispute.upheld_value),
        },
      statement &&
        statement.run !== dispute.run && {
          label: t("In force"),
          value: valueIn(dispute, guidance.value),
          href: toStatement(service, statement.id),
        },
      { label: t("Party"), value: dispute.party },
    ]),
    card(t("History"), h("ol.timeline", versions.map(event))),
    card(
      null,
      facts([
        [
          t("Statement in force"),
          statement ? link(toStatement(service, statement.id), statement.id) : t("Not published"),
        ],
        [t("Run"), link(toRun(service, dispute.run), dispute.run)],
        [t("Received"), stamp(dispute.received_at)],
        [t("Documents"), await documentButtons(service, dispute.documents)],
      ]),
    ),
  ];
}
