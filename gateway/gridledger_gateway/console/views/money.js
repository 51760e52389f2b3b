// Totals, a change's cost, and why an invoice differs.

import { number, valueText } from "../format.js";
import { below, card, table } from "../parts.js";
import { nameOf, t, tn } from "../words.js";

const leftOut = ({ unknown_count, unpriced_count }) =>
  [
    unknown_count > 0 && tn("{count} unknown line", "{count} unknown lines", unknown_count),
    unpriced_count > 0 && t("Lines with no price: {unpriced_count}", { unpriced_count }),
  ]
    .filter(Boolean)
    .join(". ");

export function totalsCard({ totals }) {
  const money = (name) => (total) => valueText(total[name], total.currency);
  const columns = [
    [t("Figure"), (total) => below(nameOf(total.side), leftOut(total))],
    [t("Before tax"), money("net"), "number"],
    [t("Tax"), money("tax"), "number"],
    [t("With tax"), money("gross"), "number"],
  ];
  return totals.length > 0 && card(t("Totals"), table(columns, totals));
}

export function costTile({ cost, currency, estimated }) {
  const isGain = cost?.startsWith("-");
  return {
    label: isGain ? t("The change gains") : t("The change costs"),
    value: valueText(isGain ? cost.slice(1) : cost, currency),
    note: estimated ? t("An estimate, before tax") : t("Before tax"),
    tone: cost == null ? "warn" : isGain ? "good" : "",
  };
}

export function causesOf(line) {
  const names = {
    quantity: t("Quantity"),
    price: t("Price"),
    currency: t("Currency"),
    arithmetic: t("Arithmetic"),
  };
  function cause(name) {
    const [claimed, computed] = [line[`claimed_${name}`], line[`computed_${name}`]];
    return claimed && computed ? `${names[name]}: ${number(claimed)} ≠ ${number(computed)}` : names[name];
  }
  return line.differs_in.map(cause).join("; ");
}
