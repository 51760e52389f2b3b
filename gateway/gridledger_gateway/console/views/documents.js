// The acts, reports and notes that were issued with a statement.

import { all, download, path } from "../api.js";
import { joined } from "../dom.js";
import { number } from "../format.js";
import { below, button, card, code, table } from "../parts.js";
import { language, nameOf, t } from "../words.js";

const amountText = (amount) =>
  `${nameOf(amount.side)}: ${number(amount.gross ?? amount.net)} ${amount.currency}`;

export async function documentsCard(service, statement) {
  const documents = await all(path`${service}/issued_documents`, { statement: statement.id });
  const saving = (each) =>
    button(
      t("Download"),
      () => download(path`${service}/issued_documents/${each.number}/file`, { language }),
      "small",
    );
  const columnList = [
    [t("Document"), (each) => below(nameOf(each.kind), each.party_name)],
    [t("Number"), (each) => code(each.number), "tight"],
    [t("Corrects"), (each) => joined(each.corrects.map(code))],
    [t("Payable"), (each) => each.amounts.map(amountText).join("; "), "number"],
    ["", saving, "tight"],
  ];
  return documents.length > 0 && card(t("Documents"), table(columnList, documents.toReversed()));
}
