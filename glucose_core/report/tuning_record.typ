// The layout of a tuning session's record. tuning_record.py passes in the contents.
#let record = json(bytes(sys.inputs.report))
#set document(title: "GlucoDay tuning session")
#set text(font: ("Noto Sans", "Noto Sans CJK SC"), size: 9.5pt)
#set page(paper: "a4", margin: 16mm, footer: text(7.5pt, record.footer))

#let rows(pairs) = table(
  columns: (2fr, 3fr),
  stroke: (x: none, y: 0.4pt + gray),
  ..pairs.map(((name, value)) => (name, strong(value))).flatten(),
)

#let histogram(days) = block(width: 100%, height: 22mm, stroke: (bottom: 0.5pt), {
  let tallest = calc.max(..days.counts)
  let bar(count) = rect(width: 100%, height: 22mm * count / tallest, fill: rgb(days.colour))
  grid(columns: (1fr,) * days.counts.len(), rows: 22mm, align: bottom, gutter: 0.5pt, ..days.counts.map(bar))
  place(top + left, dx: record.line * 100%, line(angle: 90deg, length: 22mm, stroke: 1.2pt))
})

= Threshold tuning session
#rows(record.facts)

== At this threshold
#rows(record.results)

== The days
Days left of the line are flagged. The further left, the more unusual. The axis is compressed far from the line.
#for days in record.sets [
  #days.name
  #histogram(days)
]
