// The report's layout. pdf.py passes in the contents.
#let report = json(bytes(sys.inputs.report))
#let grey = rgb("#4d5661")
#let rule = 0.5pt + rgb("#aab2bd")

// Keeps a right-to-left name from reordering the text around it.
#let isolated(words) = "\u{2068}" + words + "\u{2069}"
#let aside(body) = text(0.88em, grey, weight: "regular", body)
#let drawing(svg, description) = image(bytes(svg), format: "svg", width: 100%, alt: description)

#set document(title: "GlucoDay report: " + report.heading)
#set text(font: ("Noto Sans", "Noto Sans CJK SC"), size: 8.5pt, fill: rgb("#1d2633"))
#set par(leading: 0.5em, spacing: 0.6em)
#set list(spacing: 0.55em, body-indent: 0.4em)
#set page(
  paper: report.paper,
  margin: (x: 12mm, top: 11mm, bottom: 14mm),
  footer: context text(6.8pt, grey, grid(
    columns: (1fr, auto),
    column-gutter: 1em,
    report.footer,
    box(width: 60mm, height: 1.1em, inset: (y: 0.1em), clip: true, align(right)[
      #isolated(report.heading), page #counter(page).display("1 of 1", both: true)
    ]),
  )),
)
#show heading: it => block(width: 100%, above: 1em, below: 0.55em, inset: (bottom: 0.3em), stroke: (bottom: rule), sticky: true, text(9.5pt, it.body))

#let ranges = grid(
  columns: (10mm, 1fr),
  column-gutter: 2.5mm,
  rows: 15.5em,
  stack(..report.bands.rev().map(((_, colour, percent)) => rect(
    width: 100%,
    height: percent * 1%,
    fill: rgb(colour),
    stroke: 0.4pt + black,
  ))),
  stack(spacing: 1fr, ..report.bands.rev().map(((words, colour, _)) => [
    #box(square(size: 0.75em, fill: rgb(colour), stroke: 0.4pt + black)) #words
  ])),
)

#let metrics = table(
  columns: (1fr, auto, auto, auto, auto),
  align: (left, right, right, right, left),
  stroke: none,
  inset: (x: 0.5em, y: 0.21em),
  fill: (_, row) => if calc.odd(row) { rgb("#f0f2f6") },
  ..([], [This period], report.previous_label, [Target], []).map(aside),
  ..report.rows
    .map(row => (
      row.name,
      strong(row.value),
      row.previous,
      row.target,
      if row.met == true [met] else if row.met == false [*not met*],
    ))
    .flatten(),
)

#let finding(item, with-logs) = [
  #strong(item.heading) #item.text #isolated(item.notes.join(" ", default: ""))
  #if with-logs { emph(item.logs) }
]

// At most `most` findings of each section. The rest are on the next page.
#let summary(most) = for section in report.sections {
  let shown = section.findings.filter(item => item.leads)
  shown = shown.slice(0, calc.min(most, shown.len()))
  let hidden = section.findings.len() - shown.len()
  block(above: 0.8em, sticky: true)[
    #underline(strong(section.title)) #h(0.3em) #section.lead
    #if hidden > 0 { aside[#hidden more #if hidden == 1 [is] else [are] listed overleaf.] }
  ]
  list(..shown.map(item => finding(item, false)))
}

#let interpretation = block(width: 100%, inset: 0.7em, stroke: 0.8pt + black)[
  #list(..report.interpretation.lines.map(isolated))
  #if report.interpretation.plan != "" [*Plan:* #isolated(report.interpretation.plan)]
  #v(0.3em)
  #strong(report.status)
]

#let first-page(most, size) = {
  set text(size)
  text(if report.heading.len() < 60 { 15pt } else { 9pt }, strong(isolated(report.heading)))
  par[Sensor glucose report, #report.subtitle #if report.caution != none { strong(report.caution) }]
  block(width: 100%, inset: 0.6em, fill: rgb("#f0f2f6"))[*Needs attention:* #report.attention]
  grid(
    columns: (42mm, 1fr),
    column-gutter: 6mm,
    [#heading[Time in ranges] #ranges], [#heading[Metrics against targets] #metrics],
  )
  heading[Daily profile #aside[AGP-style, in #report.unit: the median, and the 25th to 75th and 5th to 95th percentiles, over the target range]]
  drawing(report.profile_svg, "Percentiles of glucose through the day")
  heading[Findings]
  summary(most)
  heading[Interpretation]
  interpretation
}

// The first of these versions of a page that fits on it, else the last, which runs on.
#let fitted(make, ..versions) = layout(room => {
  let fits(version) = measure(make(..version), width: room.width).height <= room.height
  let best = versions.pos().find(fits)
  make(..if best == none { versions.pos().last() } else { best })
})

#let pictures(items, columns) = grid(
  columns: (1fr,) * columns,
  gutter: 1.6mm,
  ..items.map(item => block(breakable: false, stack(
    spacing: 0.9mm,
    text(0.88em, strong(item.caption)),
    if item.svg == "" { aside[No readings] } else { drawing(item.svg, item.caption) },
    text(0.76em, grey, item.note),
  ))),
)

#let second-page(columns, size) = {
  set text(size)
  heading[Each day #aside[A bar below marks a very low event, a bar above an extended high, and a dashed box the cause of a flag.]]
  pictures(report.days, 7)
  if report.evidence.len() > 0 {
    heading[Evidence #aside[Each pattern's days are laid over each other, with its hours shaded. Glucose is in #report.unit.]]
    pictures(report.evidence, columns)
  }
  for section in report.sections.filter(section => section.findings.len() > 0) {
    heading[#section.title #aside(section.lead)]
    list(..section.findings.map(item => finding(item, true)))
    aside(section.method)
  }
}

#fitted(first-page, (5, 8.5pt), (5, 8pt), (5, 7.5pt), (3, 7.5pt), (3, 7pt), (2, 7pt), (1, 7pt))
#pagebreak()
#fitted(second-page, (3, 8pt), (4, 7.5pt), (5, 7pt), (5, 6.5pt))
