// The fleet, change requests and certificates.

import { to, toRecord } from "../address.js";
import { all, get, path, post, upload } from "../api.js";
import { h } from "../dom.js";
import { MISSING, number, stamp, valueText } from "../format.js";
import { anyOf, asking, assetOptions, filters, reasonField } from "../forms.js";
import { badge, below, card, empty, facts, heading, link, notice, table, tiles } from "../parts.js";
import { may, operates, readMarkets, session } from "../session.js";
import { t, term } from "../words.js";
import { changesTable, documentButtons, keptDocuments, latestFirst } from "./shared.js";

const RENEW_WITHIN_DAYS = 60;

const isExpiring = (standing) => standing.state === "valid" && standing.days_left <= RENEW_WITHIN_DAYS;
export const needsRenewal = (standing) => isExpiring(standing) || standing.state === "expired";
const marketField = (query) => ({ name: "market", label: t("Market"), options: anyOf(assetOptions(session.markets)), value: query.market });
const assetLink = (kind, asset) => below(link(toRecord("registry", kind, asset.meta.key), asset.name ?? asset.code), asset.name && asset.code);

function isValidNow({ valid_from, valid_to }) {
  return (!valid_from || Date.parse(valid_from) <= Date.now()) && (!valid_to || Date.now() < Date.parse(valid_to));
}

export async function fleet({ query }) {
  const current = async (kinds) => (await all(`registry/${kinds}`, { market: query.market })).filter(isValidNow);
  const [plants, units, points, parties] = await Promise.all(["plants", "units", "metering_points", "parties"].map(current));
  const sought = (query.text ?? "").toLowerCase();
  const matching = (assets) => assets.filter((each) => [each.code, each.name, each.plant, each.owner].join(" ").toLowerCase().includes(sought));
  const plantOf = new Map(plants.map((each) => [each.code, each]));
  const names = new Map(assetOptions(parties));
  const owner = (asset) => names.get(asset?.owner) ?? asset?.owner;
  const unitColumns = [
    [t("Unit"), (each) => assetLink("unit", each)],
    [t("Plant"), (each) => (plantOf.has(each.plant) ? assetLink("plant", plantOf.get(each.plant)) : each.plant)],
    [t("Owner"), (each) => owner(plantOf.get(each.plant))],
    [t("Delivery group"), (each) => each.group ?? MISSING],
    [t("Installed"), (each) => valueText(each.installed_mw, "MW"), "number"],
    [t("Droop"), (each) => (each.droop_percent ? `${number(each.droop_percent)}%` : MISSING), "number"],
  ];
  const pointColumns = [
    [t("Point"), (each) => assetLink("metering_point", each)],
    [t("Owner"), owner],
    [t("Neighbour"), (each) => each.neighbour ?? MISSING],
    [t("Market"), (each) => each.meta.market],
  ];
  const count = (label, rows, kind) => ({ label, value: rows.length, href: to("records", { service: "registry", kind }) });
  return [
    heading(t("Fleet"), { lead: t("The assets as they stand today. Open one for its history.") }),
    filters([marketField(query), { name: "text", label: t("Search"), type: "search", value: query.text }]),
    tiles([count(t("Parties"), parties, "party"), count(t("Plants"), plants, "plant"), count(t("Units"), units, "unit"), count(t("Points"), points, "metering_point")]),
    card(t("Units"), table(unitColumns, matching(units), empty(t("No assets match")))),
    card(t("Points"), table(pointColumns, matching(points), empty(t("No assets match")))),
  ];
}

function proposeButton() {
  const { parties } = session.caller;
  const fields = [
    { name: "file", label: t("File"), type: "file", required: true, hint: t("The records as they should be: YAML, CSV or XLSX.") },
    { name: "party", label: t("Party"), required: true, options: parties.length ? parties.map((each) => [each, each]) : undefined },
    reasonField(),
    { name: "files", label: t("Documents"), type: "file", multiple: true },
  ];
  async function action({ file, party, reason, files }) {
    const documents = await keptDocuments("registry", party, files);
    return to(path`registry/changes/${(await upload("registry/change_requests", file, { party, reason, documents })).id}`);
  }
  return asking(t("Propose a change"), { fields, action, kind: "primary" });
}

export async function changeRequests() {
  const requests = latestFirst(await all("registry/change_requests"), (each) => each.meta.recorded_at);
  const columns = [
    [t("Reason"), (each) => link(to(path`registry/changes/${each.id}`), each.reason)],
    [t("Party"), (each) => below(each.party, each.proposed_by)],
    [t("State"), (each) => badge(each.state)],
    [t("Time"), (each) => stamp(each.meta.recorded_at), "tight"],
  ];
  return [
    heading(t("Change requests"), { lead: t("A party proposes a change to its assets, and the operator decides."), actions: may("submit") && proposeButton() }),
    card(null, table(columns, requests, empty(t("No change has been proposed")))),
  ];
}

export async function changeRequest({ id }) {
  const { request, changes, outdated } = await get("registry/change_requests:review", { id });
  const deciding = (label, verb, kind) =>
    asking(label, { fields: [reasonField()], action: (values) => post(path`registry/change_requests/${id}:${verb}`, values).then(readMarkets), kind });
  const actions = [may("submit") && deciding(operates() ? t("Reject") : t("Withdraw"), "reject"), operates() && !outdated.length && deciding(t("Approve"), "approve", "primary")];
  return [
    heading(request.reason, { back: [to("registry/changes"), t("Change requests")], lead: badge(request.state), actions: request.state === "open" && actions }),
    outdated.length > 0 && notice("warn", t("These records have changed since, so it must be proposed again: {keys}", { keys: outdated.join(", ") })),
    card(t("What it changes"), changesTable(changes)),
    card(
      null,
      facts([
        [t("Party"), request.party],
        [t("Author"), request.proposed_by],
        [t("Documents"), await documentButtons("registry", [request.proposal, ...request.documents])],
        [t("Decision"), request.decided_by && below(request.decision, request.decided_by)],
      ]),
    ),
  ];
}

export async function certificates({ query }) {
  const { standings } = await get("registry/standings", { market: query.market, day: query.day });
  const soonest = standings.toSorted((a, b) => (a.days_left ?? -1) - (b.days_left ?? -1));
  const certificate = (each) => each.number && link(toRecord("registry", "certificate", `${each.asset}/${each.product}/${each.number}`), each.number);
  const columns = [
    [t("Asset"), (each) => h("strong", each.asset)],
    [t("Product"), (each) => term(each.product)],
    [t("Certificate"), certificate],
    [t("State"), (each) => badge(isExpiring(each) ? "expiring" : each.state)],
    [t("Covered until"), (each) => each.covered_until ?? MISSING, "tight"],
    [t("Days left"), (each) => each.days_left ?? MISSING, "number"],
  ];
  return [
    heading(t("Certificates"), { lead: t("Those that end soonest come first. A renewal extends the cover.") }),
    filters([marketField(query), { name: "day", label: t("Day"), type: "date", value: query.day }]),
    card(null, table(columns, soonest, empty(t("No certificates on record")))),
  ];
}
