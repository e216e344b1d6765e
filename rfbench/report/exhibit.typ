// Lays out the blocks of document.py, which arrive as JSON.
#let doc = json(bytes(sys.inputs.document))

#let fonts = ("Libertinus Serif", "DejaVu Sans")
#let ink = rgb("1f3a5f")
#let grey = rgb("555555")
#let rule = 0.3pt + rgb("c4c9d0")
#let shade = rgb("e6edf6")
#let red = rgb("a3261f")
#let verdict-colour(verdict) = (pass: rgb("1d6b45"), fail: red).at(verdict, default: rgb("8a5a00"))

#set document(title: doc.title + ": " + doc.subject, author: doc.lab.name, date: none)
#set text(font: fonts, fallback: false, size: 10pt, ligatures: false, hyphenate: false)
#set par(leading: 0.5em, spacing: 0.8em)
#show math.equation: set text(font: "New Computer Modern Math")
// A name with no space in it may break anywhere, rather than run out of its cell.
#show table.cell: cell => {
  show regex("\S{17,}"): word => word.text.clusters().map(box).join()
  cell
}
#show heading: set text(fill: ink)
#show heading.where(level: 1): set text(size: 12.5pt)
#show heading.where(level: 2): set text(size: 10.5pt)
#show heading.where(level: 1): set block(above: 1.3em, below: 0.65em)
#show heading.where(level: 2): set block(above: 1.1em, below: 0.65em)

#set page(
  width: doc.lab.paper_mm.at(0) * 1mm,
  height: doc.lab.paper_mm.at(1) * 1mm,
  margin: (x: 20mm, top: if doc.marks == () { 21mm } else { 27mm }, bottom: 19mm),
  header-ascent: 4mm,
  header: context {
    set text(size: 8pt, fill: grey)
    if doc.marks != () {
      block(width: 100%, stroke: 0.7pt + red, inset: 3.5pt, below: 2mm,
        align(center, text(fill: red, weight: "bold", size: 8.5pt, doc.marks.join("  ·  "))))
    }
    if here().page() > 1 {
      block(stroke: (bottom: rule), inset: (bottom: 3pt),
        grid(columns: (1fr, auto), column-gutter: 1em, doc.header, doc.title))
    }
  },
  footer: context {
    set text(size: 8pt, fill: grey)
    let pages = counter(page)
    block(stroke: (top: rule), inset: (top: 4pt), grid(columns: (1fr, auto), column-gutter: 1em,
      doc.footer, [Page #pages.display() of #pages.final().first()]))
  },
)

#let formula(node) = {
  let parts = node.parts.map(formula)
  let letters(..style) = math.class("normal", text(font: fonts, ..style, math.upright(node.text)))
  if node.kind == "row" { parts.join() }
  else if node.kind == "fraction" { math.frac(..parts) }
  else if node.kind == "root" { math.sqrt(..parts) }
  else if node.kind == "power" { math.attach(parts.at(0), tr: parts.at(1)) }
  else if node.kind == "index" { math.attach(parts.at(0), br: parts.at(1)) }
  else if node.kind == "brackets" { $(#parts.at(0))$ }
  else if node.kind == "space" { h(0.2em) }
  else if node.kind == "operator" { math.class("relation", letters()) }
  else if node.text == "f" { math.class("normal", letters(style: "italic") + h(0.15em)) }
  else if node.kind == "variable" { letters(style: "italic") }
  else { letters() }
}

// A fraction needs more than a line's height, which an equation in a line is not given.
#let tall(node) = node.kind == "fraction" or node.parts.any(tall)
#let equation(node) = {
  let set-out = math.equation(math.display(formula(node)))
  if tall(node) { box(inset: (y: 0.38em), set-out) } else { set-out }
}

#let rich(line) = if line.pieces == () { line.text } else {
  for piece in line.pieces {
    if piece.kind == "prose" { piece.text } else { equation(piece) }
  }
}

#let caption(label, number, title) = text(size: 9pt)[*#label #number.* #title]

#let table-of(it) = {
  let cells = ()
  let group = ""
  for row in it.rows {
    if row.group != group {
      group = row.group
      cells.push(table.header(level: 2, table.cell(colspan: it.columns.len(), align: left,
        inset: (top: 4.5pt), text(fill: ink, style: "italic", group))))
    }
    cells += row.cells.map(cell => table.cell(breakable: cell.text.len() > 1000,
      ..if row.marked { (fill: shade) }, if row.marked { strong(rich(cell)) } else { rich(cell) }))
  }
  let short = it.rows.len() <= 10 and it.rows.all(row => row.cells.all(c => c.text.len() < 200))
  let (noted, note) = (it.note.text != "", text(size: 8pt, fill: grey, rich(it.note)))
  if noted and not short {  // as a footer, which never starts a page by itself
    cells.push(table.footer(repeat: false, table.cell(colspan: it.columns.len(), align: left,
      inset: (x: 0pt, top: 5pt), stroke: (top: 0.6pt + ink, bottom: none), note)))
  }
  block(above: 1.1em, below: 1.1em, breakable: not short, {
    block(sticky: true, below: 0.5em, caption("Table", it.number, it.title))
    set text(size: 8.5pt)
    set par(leading: 0.4em)
    table(
      columns: it.columns.map(column => column.share * 100%),
      align: it.columns.map(column => if column.numeric { right } else { left }),
      inset: (x: 3.5pt, y: 3pt),
      stroke: (_, y) => (top: if y <= 1 { 0.6pt + ink } else { rule }, bottom: 0.6pt + ink),
      table.header(..it.columns.map(column => table.cell(
        align: bottom + if column.numeric { right } else { left }, strong(column.heading)))),
      ..cells,
    )
    if noted and short { block(above: 0.55em, note) }
  })
}

#let layouts = (
  Heading: it => {
    if it.new_page { pagebreak(weak: true) }
    heading(level: it.level, it.number + h(0.6em) + it.text)
  },
  Paragraph: it => par(if it.lead != "" { strong(it.lead) + " " } + it.text),
  Items: it => list(..it.lines),
  Table: table-of,
  Facts: it => block(above: 1.1em, below: 1.1em, breakable: false, table(
    columns: (32mm, 1fr), inset: (x: 0pt, y: 3.5pt), stroke: (x: none, y: rule),
    ..it.pairs.map(((label, value)) => (text(fill: grey, label), value)).flatten(),
  )),
  Finding: it => {
    let colour = verdict-colour(it.verdict)
    block(width: 100%, above: 1.6em, below: 1.6em, inset: 9pt, fill: colour.lighten(93%),
      stroke: (left: 2.5pt + colour), {
        block(below: 0.7em, text(size: 14pt, weight: "bold", fill: colour, it.title))
        it.text
      })
  },
  Working: it => block(above: 0.95em, breakable: it.lines.len() > 12, {
    set text(size: 9pt)
    block(sticky: true, below: 0.6em, strong(it.title))
    set par(spacing: 0.55em)
    pad(left: 1em, for line in it.lines { par(rich(line)) })
  }),
  Figures: it => block(above: 0.9em, breakable: false, grid(
    columns: (1fr,) * it.figures.len(), column-gutter: 4mm, row-gutter: 1.5mm, align: center,
    ..it.figures.map(each => image(bytes(each.svg), format: "svg", alt: each.caption)),
    ..it.figures.map(each => caption("Figure", each.number, each.caption)),
  )),
  Signatures: it => {
    v(1fr)
    block(breakable: false, grid(
      columns: (auto, 1.2fr, 1.2fr, 0.7fr), column-gutter: 5mm, row-gutter: 11mm,
      inset: (top: 3pt),
      grid.cell(colspan: 4, none),
      ..it.roles.map(role => (
        move(dy: -1.1em, role),
        ..it.blanks.map(blank => grid.cell(stroke: (top: 0.5pt), text(8pt, grey, blank))),
      )).flatten(),
    ))
  },
)

#if doc.lab.name + doc.lab.address != "" or doc.lab.logo != none {
  block(width: 100%, stroke: (bottom: 0.8pt + ink), inset: (bottom: 8pt), grid(
    columns: (1fr, auto), column-gutter: 1em, align: horizon,
    [#text(size: 12pt, weight: "bold", fill: ink, doc.lab.name) \
      #text(size: 9pt, fill: grey, doc.lab.address)],
    if doc.lab.logo != none {
      image(bytes(doc.lab.logo.png), width: doc.lab.logo.width_mm * 1mm, alt: "Logo")
    },
  ))
}
#v(9mm)
#block(below: 5mm, text(size: 23pt, weight: "bold", fill: ink, doc.title))
#block(below: 8mm, text(size: 15pt, doc.subject))
#for each in doc.blocks { layouts.at(each.type)(each) }
