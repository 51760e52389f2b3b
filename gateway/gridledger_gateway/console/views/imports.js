// Files: a dry run first, then the import, and what came before.

import { go, to, toImport, toProposal } from "../address.js";
import { all, get, page, path, post, upload } from "../api.js";
import { fill, h } from "../dom.js";
import { stamp } from "../format.js";
import { asking, field, filters, form, pairsIn, reasonField } from "../forms.js";
import {
  badge,
  below,
  button,
  card,
  code,
  empty,
  facts,
  heading,
  link,
  linkButton,
  notice,
  table,
  tiles,
  toast,
} from "../parts.js";
import { may, readMarkets } from "../session.js";
import { t, term } from "../words.js";
import { changesTable, downloadButton, mayWaitText, serviceChoice, warningsBox } from "./shared.js";

const counts = (each) => t("Added: {added}. Changed: {changed}. Unchanged: {unchanged}.", each);
const waitingText = ({ proposed }) =>
  t("Records that wait for the operator: {proposed}. They count only once approved.", { proposed });

/** What became of the records that a file could not store by itself, and of requests to withdraw it. */
async function proposalNotices(service, found) {
  const made = await all(path`${service}/proposals`, { where: { import_id: found.id } });
  // The same records in a second file join the first one's proposal.
  const joinedIds = found.proposals.filter((id) => !made.some((proposal) => proposal.id === id));
  const earlier = await Promise.all(joinedIds.map((id) => all(path`${service}/proposals`, { key: id })));
  function noticeOf({ id, state, withdraws_import, record_count }) {
    const waiting = withdraws_import
      ? t("Its withdrawal waits for the operator. Until then the file counts.")
      : waitingText({ proposed: record_count });
    const decided = [withdraws_import ? t("Withdrawal of an import") : t("Proposal"), " ", badge(state)];
    return notice(
      state === "open" ? "warn" : "note",
      state === "open" ? waiting : decided,
      linkButton(toProposal(service, id), t("Open the proposal")),
    );
  }
  return [...made, ...earlier.flat()].map(noticeOf);
}

async function importing(service) {
  const [{ formats }, profiles] = await Promise.all([
    get(path`${service}/formats`),
    all(path`${service}/import_profiles`),
  ]);
  const [route, preview] = [path`${service}/imports`, h("div")];
  async function action({ file, options, ...chosen }) {
    const request = { ...chosen, options: pairsIn(options) };
    const tried = await upload(route, file, { ...request, dry_run: true });
    async function store() {
      const stored = await upload(route, file, request);
      await readMarkets();
      if (!stored.proposed) toast(t("The file is imported."));
      go(toImport(service, stored.id));
    }
    const summary = notice(
      "note",
      tried.repeated
        ? t("This file came before, and changes nothing.")
        : [t("Nothing is stored yet."), " ", counts(tried)],
    );
    const confirm = !tried.repeated && button(t("Import"), store, "primary");
    fill(
      preview,
      card(
        t("Dry run"),
        [
          summary,
          !tried.repeated && tried.proposed > 0 && notice("warn", waitingText(tried)),
          warningsBox(tried.warnings),
          changesTable(tried.changes),
        ],
        confirm,
      ),
    );
  }
  const known = h("small");
  const showOptions = ({ target }) =>
    fill(known, formats.find((each) => each.name === target.value)?.options.join(", "));
  const choices = [
    {
      name: "format",
      label: t("Format"),
      options: [["", t("As the file shows")], ...formats.map((each) => [each.name, each.name])],
      onchange: showOptions,
    },
    profiles.length > 0 && {
      name: "profile",
      label: t("Profile"),
      options: [["", t("None")], ...profiles.map((each) => [each.name, each.name])],
    },
    { name: "reason", label: t("Reason") },
  ];
  const fields = [
    { name: "file", label: t("File"), type: "file", required: true },
    h("div.row", choices.filter(Boolean).map(field)),
    h(
      "div",
      field({
        name: "options",
        label: t("Options"),
        type: "textarea",
        hint: t("One NAME=VALUE on each line."),
      }),
      known,
    ),
  ];
  const element = form(fields, t("Check the file"), action);
  // What is imported must be what was checked.
  element.addEventListener("input", () => fill(preview));
  return [card(t("Import a file"), element), preview];
}

export async function list({ query }) {
  const { service, field: serviceField } = serviceChoice(query);
  const columns = [
    [
      t("File"),
      (each) =>
        below(
          [link(toImport(service, each.id), each.file_name), " ", each.withdrawn && badge("withdrawn")],
          each.format,
        ),
    ],
    [t("Added"), (each) => each.added, "number"],
    [t("Changed"), (each) => each.changed, "number"],
    [t("Unchanged"), (each) => each.unchanged, "number"],
    [t("Proposed"), (each) => each.proposed, "number"],
    [t("Imported"), (each) => below(stamp(each.recorded_at), each.author), "tight"],
  ];
  const [sending, imports] = await Promise.all([
    may("submit") && importing(service),
    page(path`${service}/imports`),
  ]);
  return [
    heading(t("Imports"), { lead: t("A file is accepted whole or not at all, and is kept as it came.") }),
    filters([serviceField]),
    sending,
    card(t("Earlier imports"), table(columns, imports, empty(t("No file has been imported")))),
  ];
}

export async function one({ service, id }) {
  const route = path`${service}/imports/${id}`;
  const found = await get(route);
  const withdraw = asking(t("Withdraw"), {
    text: [t("The records that this file replaced are in force again."), " ", mayWaitText()],
    fields: [reasonField()],
    async action(values) {
      const { withdrawn, proposals } = await post(`${route}:withdraw`, values);
      return withdrawn ? null : toProposal(service, proposals[0]);
    },
  });
  return [
    heading(found.file_name, {
      back: [to("imports", { service }), t("Imports")],
      lead: [
        `${term(service)} · ${stamp(found.recorded_at)} · ${found.author} `,
        found.withdrawn && badge("withdrawn"),
      ],
      actions: [
        downloadButton(t("Download"), `${route}/file`),
        may("submit") && !found.withdrawn && withdraw,
      ],
    }),
    await proposalNotices(service, found),
    tiles([
      { label: t("Added"), value: found.added },
      { label: t("Changed"), value: found.changed },
      { label: t("Unchanged"), value: found.unchanged },
      found.proposed > 0 && { label: t("Proposed"), value: found.proposed },
    ]),
    warningsBox(found.warnings),
    found.changes.length > 0 && card(t("Records"), changesTable(found.changes, service)),
    card(
      null,
      facts([
        [t("Format"), found.format],
        ...Object.entries(found.options),
        ["SHA-256", code(found.sha256), true],
      ]),
    ),
  ];
}
