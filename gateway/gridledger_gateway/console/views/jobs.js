// Jobs with their progress, runs, and a run's figures.

import { to, toRun } from "../address.js";
import { all, get, page, path, post } from "../api.js";
import { h } from "../dom.js";
import { periodText, stamp } from "../format.js";
import { asking, assetOptions, filters, listIn, reasonField } from "../forms.js";
import {
  badge,
  below,
  button,
  card,
  code,
  empty,
  facts,
  faultText,
  figureLink,
  heading,
  link,
  notice,
  table,
  toast,
} from "../parts.js";
import { repeatButton } from "../runs.js";
import { may, operates, seesAll, session, zoneOf } from "../session.js";
import { nameOf, t, term } from "../words.js";
import { appealableIn, tableOfDisputesButton } from "./objections.js";
import { publishButton } from "./publishing.js";
import { downloadButton, linesTable, serviceChoice } from "./shared.js";
import { lineFilters, statementsTable, totalsFirst } from "./statements.js";

function startButton(service, calculations) {
  const fields = [
    {
      name: "calculation",
      label: t("Calculation"),
      options: calculations.map((each) => [each.name, nameOf(each.name)]),
    },
    { name: "market", label: t("Market"), options: assetOptions(session.markets) },
    {
      name: "period",
      label: t("Period"),
      required: true,
      hint: t("Such as 2026-10, 2026-10-25 or START..END."),
    },
    { name: "subjects", label: t("Assets"), hint: t("Codes with commas between them. Empty means all.") },
  ];
  const action = (values) => post(path`${service}/runs`, { ...values, subjects: listIn(values.subjects) });
  return asking(t("Start a run"), { fields, action, kind: "primary" });
}

function jobsTable(service, jobs) {
  const progress = (job) => [
    h("progress", { value: job.done, max: job.total || 1, "aria-label": t("Progress") }),
    ` ${job.done} / ${job.total}`,
  ];
  const name = (job) =>
    job.kind === "run" && job.state === "succeeded"
      ? link(toRun(service, job.id), term(job.kind))
      : term(job.kind);
  const cancelling = (job) =>
    asking(t("Cancel"), {
      title: t("Cancel the job"),
      submit: t("Cancel the job"),
      fields: [reasonField()],
      action: ({ reason }) => post(path`${service}/jobs/${job.id}:cancel`, { reason }),
      kind: "small",
    });
  const columns = [
    [t("Job"), (job) => [name(job), job.faults.map((each) => h("small", faultText(each)))]],
    [t("State"), (job) => badge(job.state)],
    [t("Progress"), progress, "tight"],
    [t("Started"), (job) => below(stamp(job.created_at), job.author), "tight"],
    may("submit") && ["", (job) => job.state === "running" && cancelling(job), "number"],
  ];
  return table(columns, jobs, empty(t("No jobs yet")));
}

export async function list({ query, refreshIn }) {
  const { service, field } = serviceChoice(query);
  const [jobs, runs, { calculations }] = await Promise.all([
    page(path`${service}/jobs`, { page_size: 6 }),
    page(path`${service}/runs`),
    get(path`${service}/calculations`),
  ]);
  if (jobs.rows.some((job) => job.state === "running")) refreshIn(1);
  const columns = [
    [t("Calculation"), (each) => below(link(toRun(service, each.id), nameOf(each.calculation)), each.market)],
    [t("Period"), (each) => periodText(each, zoneOf(each.market)), "tight"],
    seesAll() && [t("Assets"), (each) => each.subject_count, "number"],
    [t("State"), (each) => badge(each.stale ? "stale" : "fresh")],
    [t("Calculated"), (each) => below(stamp(each.created_at), each.author), "tight"],
  ];
  return [
    heading(t("Jobs and runs"), {
      lead: t("A run keeps its figures and the very inputs that it read."),
      actions: operates() && startButton(service, calculations),
    }),
    filters([field]),
    (seesAll() || jobs.rows.length > 0) && card(t("Jobs"), jobsTable(service, jobs)),
    card(t("Runs"), table(columns, runs, empty(t("Nothing has been calculated")))),
  ];
}

export async function run({ service, id, query }) {
  const route = path`${service}/runs/${id}`;
  const found = await get(route);
  const [appealable, figures, statements] = await Promise.all([
    appealableIn(service, found.calculation),
    page(`${route}/figures`, { subjects: query.subject, names: query.name, page_size: 5000 }),
    all(path`${service}/statements`, { run: id }),
  ]);
  const zone = zoneOf(found.market);
  async function replay() {
    const { same } = await post(`${route}:replay`);
    toast(
      same
        ? t("The same inputs give the same figures.")
        : notice("bad", t("This release gives other figures from the same inputs.")),
      { stays: !same },
    );
  }
  return [
    heading(`${nameOf(found.calculation)} · ${periodText(found, zone)}`, {
      back: [to("jobs", { service }), t("Jobs and runs")],
      actions: [
        downloadButton("XLSX", `${route}/file`, { file_type: "xlsx" }),
        button(t("Replay"), replay),
        !statements.length && appealable.size > 0 && tableOfDisputesButton(service, { run: id }),
        repeatButton(service, id),
        !found.stale && !statements.length && publishButton(service, id),
      ],
    }),
    found.stale &&
      notice("warn", [
        t("An input has changed since these figures were calculated."),
        " ",
        found.stale_cause,
      ]),
    card(
      null,
      facts([
        [t("Market"), found.market],
        [t("Calculated"), `${stamp(found.created_at)}, ${found.author}`],
        [t("Edition"), found.edition],
        [t("Digest"), found.digest && code(found.digest), true],
      ]),
    ),
    statements.length > 0 &&
      card(t("Statements"), statementsTable(statements.map((each) => ({ ...each, service })))),
    card(
      t("Figures"),
      linesTable(totalsFirst(figures), zone, (each) => figureLink(service, id, each, zone), {
        whenEmpty: empty(t("No lines match")),
      }),
      filters(lineFilters(figures.rows, query)),
    ),
  ];
}
