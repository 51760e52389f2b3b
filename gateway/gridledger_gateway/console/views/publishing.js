// Publishing a run, after showing what it would change.

import { go, refresh, to, toRecord, toStatement } from "../address.js";
import { get, path, post } from "../api.js";
import { h, joined } from "../dom.js";
import { MISSING, stamp } from "../format.js";
import { dialog, form, listIn, reasonField } from "../forms.js";
import { badge, below, button, notice, table, toast } from "../parts.js";
import { calculated } from "../runs.js";
import { operates, zoneOf } from "../session.js";
import { nameOf, t, tn } from "../words.js";
import { differenceText, fieldChanges } from "./shared.js";

const MOST_FIELDS = 6;

export const previewOf = (service, run) => get(path`${service}/runs/${run}/preview`);
export const corrects = (preview) => preview.parties.some((party) => party.replaces.length > 0);

export const illustrativeText = (subjects) =>
  t("Illustrative, and no basis for payment. These rest on invented coefficients: {subjects}.", {
    subjects: subjects.join(", "),
  });

export function paidElsewhereTexts(spans) {
  const text = (calculation) =>
    t("Some quantities are settled on the statement “{calculation}”. Here they only inform.", {
      calculation: nameOf(calculation),
    });
  return [...new Set(spans.map((span) => span.calculation))].map(text);
}

function partiesTable(parties) {
  const gainText = ({ name, unit, gain, unknown_count }) =>
    h(
      "div",
      below(
        [`${nameOf(name)}: `, h("strong", differenceText({ difference: gain, unit }))],
        unknown_count > 0 && tn("{count} unknown line", "{count} unknown lines", unknown_count),
      ),
    );
  const remarks = (party) => [
    party.illustrative_subjects.length > 0 && illustrativeText(party.illustrative_subjects),
    ...paidElsewhereTexts(party.paid_elsewhere),
  ];
  const columns = [
    [t("Party"), (party) => party.party, "tight"],
    [
      t("Gains or loses"),
      (party) => [
        party.gains.length ? party.gains.map(gainText) : MISSING,
        remarks(party).map((text) => text && h("small", text)),
      ],
    ],
    [t("Changed lines"), (party) => party.changed_count, "number"],
  ];
  return table(
    columns,
    parties.toSorted((a, b) => b.changed_count - a.changed_count),
  );
}

function inputsTable(inputs) {
  const record = ({ change, service }) =>
    below(
      nameOf(change.kind),
      h("a", { href: toRecord(service, change.kind, change.key), target: "_blank" }, change.key),
    );
  const edit = ({ author, recorded_at, reason }) =>
    h("div", below(author, joined([stamp(recorded_at), reason])));
  const columns = [
    [t("Record"), record],
    [t("Change"), ({ change }) => badge(change.action)],
    [t("Author"), ({ edits }) => (edits.length ? edits.map(edit) : MISSING)],
    [
      t("Fields"),
      ({ change }) => [
        fieldChanges(change.fields.slice(0, MOST_FIELDS), zoneOf(change.market)),
        change.fields.length > MOST_FIELDS && "…",
      ],
      "broad",
    ],
  ];
  return table(columns, inputs);
}

export function previewBox(preview) {
  if (preview.changes_nothing)
    return notice(
      "note",
      t("No line changes, so nothing is published. The statements in force are confirmed."),
    );
  const [settings, more] = [
    [...preview.settings, preview.release].filter(Boolean),
    preview.input_count - preview.inputs.length,
  ];
  return h(
    "div.preview",
    partiesTable(preview.parties),
    preview.inputs.length > 0 && [h("h3", t("Inputs that changed")), inputsTable(preview.inputs)],
    more > 0 && h("p", t("Not listed: {count}", { count: more })),
    settings.length > 0 && fieldChanges(settings),
  );
}

export function readersField(preview) {
  const hint = t("Codes of parties, with commas between them. Empty means those whose lines change.");
  return (
    preview.parties.length > 1 &&
    !preview.changes_nothing && { name: "reason_for", label: t("Who reads it"), hint }
  );
}

/** `after` gets the statements, and may give an address to go to. */
async function askToPublish(service, run, title, after) {
  const preview = await previewOf(service, run);
  const content = (close) => {
    async function action({ reason, reason_for }) {
      const { statements } = await post(path`${service}/runs/${run}:publish`, {
        reason,
        reason_for: listIn(reason_for ?? ""),
      });
      close();
      toast(
        preview.changes_nothing
          ? t("The statements in force are confirmed.")
          : corrects(preview)
            ? t("The correction is published.")
            : t("The statements are published."),
      );
      const address = after(statements, preview);
      if (address) go(address);
      else refresh();
    }
    const fields = preview.changes_nothing ? [] : [reasonField(corrects(preview)), readersField(preview)];
    const lead = corrects(preview)
      ? t("The new statements replace those in force.")
      : t("Each party gets its statement, and the period stays open.");
    return [
      h("p", !preview.changes_nothing && lead),
      previewBox(preview),
      form(fields, preview.changes_nothing ? t("Confirm") : t("Publish"), action, button(t("Cancel"), close)),
    ];
  };
  dialog(title, content);
}

export function publishButton(service, run) {
  const after = (statements, preview) => preview.changes_nothing && to("statements");
  return (
    operates("publish") &&
    button(t("Publish"), () => askToPublish(service, run, t("Publish"), after), "primary")
  );
}

export function correctButton(service, statement) {
  function after(statements) {
    const own = statements.find((issued) => issued.party === statement.party);
    return own ? toStatement(service, own.id) : to("statements");
  }
  async function prepare(element) {
    const run = await calculated(service, post(path`${service}/runs/${statement.run}:repeat`, {}), element);
    await askToPublish(service, run, t("Publish a correction"), after);
  }
  return operates("publish") && button(t("Publish a correction"), prepare, "primary");
}
