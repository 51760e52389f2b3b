// The layout of a statement. Everything in `it` is a string, which Typst prints and never evaluates.
#let it = json(bytes(sys.inputs.statement))
#let labels = it.labels
#let corrects = it.replaces.len() > 0
#let title = if corrects { labels.correction } else { labels.statement }

#let ink = rgb("#17324d")
#let muted = rgb("#55626f")
#let hairline = 0.4pt + rgb("#ccd4dc")
#let tint = rgb("#eef2f6")
#let quiet(body) = text(fill: muted, size: 8.5pt, body)
#let code(body) = text(font: "DejaVu Sans Mono", size: 7.5pt, body)
// A long code has no spaces, and would run over its neighbours.
#let wrapping(body) = {
  show regex("\S{21,}"): word => word.text.clusters().map(box).join()
  body
}
// A value in words must leave room for the figure's name.
#let narrow(value) = if value.clusters().len() > 20 { box(width: 32mm, wrapping(value)) } else { value }

#set document(title: title + " " + it.id, author: it.author)
#set text(font: "Libertinus Serif", size: 10pt, lang: it.language, number-width: "tabular", ligatures: false)
#set page(paper: "a4", margin: (x: 18mm, top: 18mm, bottom: 22mm), footer: context {
  line(length: 100%, stroke: hairline)
  v(-6pt)
  quiet[#title #code(it.id) #if it.illustrative { strong(labels.illustrative_mark) } #h(1fr) #counter(page).display("1 / 1", both: true)]
})
#show heading: set text(fill: ink, size: 12.5pt)
#show heading: set block(above: 20pt, below: 8pt)
#set table(stroke: (_, y) => (bottom: if y == 0 { 0.8pt + ink } else { hairline }), inset: (x: 4pt, y: 4pt))
#set table.cell(breakable: false)
#show table: set text(size: 9pt)
#show table: set par(leading: 0.45em)
#let head(..names) = table.header(..names.pos().map(name => quiet(labels.at(name))))
#let note(body) = block(sticky: true, below: 6pt, quiet(body))
#let facts(..pairs) = grid(
  columns: (28mm, 1fr),
  row-gutter: 7pt,
  ..pairs.pos().map(((name, body)) => (quiet(labels.at(name)), body)).flatten(),
)

#text(size: 22pt, weight: "bold", fill: ink, title)
#v(-14pt)
#text(size: 13pt, fill: muted, it.calculation)

#block(fill: tint, inset: 10pt, radius: 3pt, width: 100%, grid(
  columns: (1fr, 1fr, 1.3fr),
  column-gutter: 10pt,
  row-gutter: 6pt,
  quiet(labels.party), quiet(labels.market), quiet(labels.period + ", " + it.zone),
  ..(it.party, it.market, it.period).map(value => text(size: 12pt, weight: "bold", wrapping(value))),
))

#pad(x: 10pt, facts(
  ("published", wrapping(it.published + ", " + it.author)),
  ..if it.reason != "" { (("reason", wrapping(it.reason)),) },
  ..if corrects { (("replaces", code(it.replaces.join(", "))),) },
))

#for warning in it.warnings {
  block(stroke: 1.2pt + rgb("#a3341f"), inset: 9pt, radius: 3pt, width: 100%, strong(wrapping(warning)))
}

#let lines-table(part) = {
  let signed = part.name == "signed"
  let numbers = if corrects { ("old", "new", "difference") } else { ("value",) }
  let columns = ("figure", "period", ..if signed { ("sign",) }, ..numbers, "unit")
  let cell(row, column) = {
    if column == "figure" {
      wrapping(if row.of == "" { row.name } else [#row.name: #row.of])
    } else if column == "period" {
      quiet(row.period)
    } else if column in ("new", "value") {
      text(weight: if row.changed or (signed and not corrects) { "bold" } else { "regular" }, narrow(row.value))
    } else if column == "old" {
      narrow(row.old)
    } else {
      row.at(column)
    }
  }
  table(
    columns: columns.map(column => if column == "figure" { 1fr } else { auto }),
    align: columns.map(column => if column in numbers { right } else if column == "sign" { center } else { left }),
    head(..columns),
    ..for subject in part.subjects {
      let name = table.cell(colspan: columns.len(), fill: tint, align: left, strong(wrapping(subject.code)))
      (table.header(level: 2, name),)
      for row in subject.rows { columns.map(column => cell(row, column)) }
    },
  )
}

#for part in it.parts {
  heading(if part.name == "informing" and it.parts.len() == 1 { labels.figures } else { labels.at(part.name) })
  if part.name == "signed" { note(labels.signs) }
  lines-table(part)
}
#if it.parts.len() == 0 { block(above: 20pt, labels.no_lines) }

#if it.left_out.len() > 0 {
  let names = ("figure", "lines", "with_sign", ..if corrects { ("with_change",) })
  heading(labels.left_out)
  note(it.left_out_note)
  table(
    columns: (1fr, ..names.slice(1).map(_ => auto)),
    align: (x, _) => if x == 0 { left } else { right },
    head(..names),
    ..it.left_out.map(row => row.slice(0, names.len())).flatten(),
  )
}

#heading(labels.readings)
#if it.settings.len() == 0 { quiet(labels.no_readings) } else {
  note(labels.readings_note)
  table(
    columns: (3fr, 2fr, auto),
    head("setting", "chosen", "level"),
    ..for setting in it.settings {
      ([#setting.name \ #text(fill: muted, code(setting.code))], wrapping(setting.value), setting.level)
    },
  )
}

#block(breakable: false, above: 20pt, {
  heading(labels.proof)
  facts(..("digest", "audit_seal", "audit_revision", "run", "release").map(name => (name, code(it.at(name)))))
  note(labels.proof_note)
  code("gridledger replay BUNDLE --digest " + it.digest)
})
