// The report as a PDF. layout.py says what goes where, and page.html is its twin for the web.
#let report = json(bytes(sys.inputs.report))
#let ink = rgb("#1d2633")
#let grey = rgb("#566070")
#let wash = rgb("#f3f5f8")
#let rule = 0.5pt + rgb("#c3cad4")

// Keeps a right-to-left name from reordering the text around it.
#let isolated(words) = "\u{2068}" + words + "\u{2069}"
#let aside(body) = text(0.88em, grey, weight: "regular", body)
#let drawing(svg, description) = image(bytes(svg), format: "svg", width: 100%, alt: description)
#let verdict(met) = if met == true { aside[met] } else if met == false { text(0.88em)[*not met*] }

#set document(title: "GlucoDay report: " + report.heading)
#set text(font: ("Noto Sans", "Noto Sans CJK SC"), size: 9pt, fill: ink)
#set par(leading: 0.55em, spacing: 0.7em)
#set page(
  paper: report.paper,
  margin: (x: 14mm, top: 13mm, bottom: 15mm),
  footer: context text(6.5pt, grey, grid(
    columns: (1fr, auto),
    column-gutter: 1em,
    report.footer,
    box(width: 55mm, height: 1.2em, inset: (y: 0.1em), clip: true, align(right)[
      #if here().page() > 1 [#isolated(report.heading),] #counter(page).display("1/1", both: true)
    ]),
  )),
)
#show heading: it => block(above: 1.5em, below: 0.7em, sticky: true, text(9.5pt, it.body))
// A word too long for a line may break anywhere. These scripts have their own breaks.
#show regex("[^\s\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}]{30,}"): it => it.text.clusters().map(text).join(h(0.01pt))

#let title(name, key) = heading[#name #h(0.5em) #text(7.5pt, grey, weight: "regular", key)]

#let picture(item) = block(breakable: false, stack(
  spacing: 1.1mm,
  text(7pt, item.caption),
  if item.svg == "" { text(7pt, grey)[No readings] } else { drawing(item.svg, item.caption) },
))

#let pictures(items, columns, show-one: picture) = grid(
  columns: (1fr,) * columns,
  column-gutter: 1.6mm,
  row-gutter: 2.4mm,
  ..items.map(show-one),
)

#let letterhead = block(width: 100%, inset: (bottom: 0.9em), stroke: (bottom: 1pt + ink))[
  #aside[Sensor glucose report #h(1fr) #isolated(report.clinic)]

  #text(if report.heading.len() < 60 { 17pt } else { 10pt }, strong(isolated(report.heading)))

  #text(grey, report.subtitle)
]

#let ranges = grid(
  columns: (8mm, 1fr),
  column-gutter: 3mm,
  stack(..report.ranges.map(each => rect(width: 100%, height: each.percent * 0.1em, fill: rgb(each.colour)))),
  table(
    columns: (auto, auto, auto, 1fr, auto),
    rows: 2em,
    align: (x, _) => horizon + if x in (2, 4) { right } else { left },
    inset: (x: 0.45em, y: 0pt),
    stroke: (_, y) => if y > 0 { (top: rule) },
    ..report.ranges
      .map(each => (
        [#box(circle(radius: 0.33em, fill: rgb(each.colour))) #h(0.2em) #each.name],
        aside(each.limits),
        text(1.1em, strong(each.value)),
        if each.goal != "" { aside[Goal #each.goal] },
        verdict(each.met),
      ))
      .flatten(),
  ),
)

#let key-figures = grid(
  columns: (1fr, 1fr),
  rows: 4.8em,
  gutter: 0.4em,
  fill: wash,
  inset: (x: 0.7em),
  align: horizon,
  ..report.key_figures.map(row => stack(
    spacing: 0.5em,
    aside(row.name),
    text(1.35em, strong(row.value)),
    ..if row.target != "" { (text(0.9em)[#aside[Goal #row.target] #h(1fr) #verdict(row.met)],) },
  )),
)

#let own-words(lines) = for each in lines {
  set text(dir: if each.direction == "rtl" { rtl } else { ltr })
  block(width: 100%, spacing: 0.85em, align(start, each.text))
}

#let interpretation = block(width: 100%, above: 1.5em, inset: 1em, radius: 2pt, fill: wash, grid(
  columns: (auto, 1fr),
  column-gutter: 1.4em,
  row-gutter: 1.3em,
  ..if report.note.len() > 0 { ([*Interpretation*], own-words(report.note)) },
  ..if report.plan.len() > 0 { ([*Plan*], own-words(report.plan)) },
  [], [#if report.look_again != "" [#strong(report.look_again) ]#aside(report.status)],
))

#let first-page(size, picture-width) = {
  set text(size)
  letterhead
  block(above: 1.5em, below: 1.2em, text(if report.headline.len() < 260 { 1.4em } else { 1em }, weight: "medium", report.headline))
  for warning in (report.caution, report.set_aside).filter(each => each not in (none, "")) {
    block(inset: (left: 0.7em, y: 0.2em), stroke: (left: 2pt + grey), warning)
  }
  block(above: 2em, grid(
    columns: (1fr, 64mm),
    column-gutter: 7mm,
    [#title[Time in ranges][#report.unit] #ranges], [#heading[Key figures] #key-figures],
  ))
  title[Daily profile][AGP-style: #report.profile_key]
  block(width: picture-width, drawing(report.profile_svg, "Percentiles of glucose through the day"))
  title[Each day][#report.days_key]
  block(width: picture-width, pictures(report.days, 7))
  interpretation
}

#let finding(item) = grid(
  columns: (1.1em, 1fr),
  pad(top: 0.07em, circle(radius: 0.3em, fill: rgb(item.colour))),
  [
    #text(weight: "semibold", item.heading) #item.text
    #emph(item.cautions.join(" "))
    #item.notes.map(isolated).join(" ")
    #aside(item.logs)
  ],
)

#let figures(rows) = {
  let cells(name, previous, value, goal) = (
    name,
    ..if report.previous_label != "" { (previous,) },
    value,
    ..if report.tables_have_goals { (goal,) },
  )
  let header = cells([], report.previous_label, [This period], [Goal])
  table(
    columns: (1fr,) + (auto,) * (header.len() - 1),
    align: (x, _) => if x == 0 { left } else { right },
    stroke: none,
    inset: (x: 0.4em, y: 0.32em),
    fill: (_, y) => if calc.odd(y) { wash },
    ..header.map(aside),
    ..rows.map(row => cells(row.name, row.previous, strong(row.value), [#row.target #verdict(row.met)])).flatten(),
  )
}

#let noted(item) = stack(spacing: 1.1mm, picture(item), ..if item.note != "" { (text(6.5pt, grey, item.note),) })

#let page-title(name) = block(width: 100%, inset: (bottom: 0.7em), stroke: (bottom: 1pt + ink), text(13pt, strong(name)))

#let in-force(therapy) = if therapy.settings.len() + report.regimen.len() > 0 {
  heading[In force at the period's end]
  table(
    columns: (auto, 1fr, auto),
    stroke: (_, y) => if y > 0 { (top: rule) },
    inset: (x: 0.4em, y: 0.45em),
    ..therapy.settings.map(each => (strong(each.name), each.values, aside(each.held))).flatten(),
  )
  own-words(report.regimen)
}

#let second-page(size, columns, pair-width) = {
  set text(size)
  page-title[Evidence]
  for section in report.sections {
    heading[#section.title #h(0.5em) #text(size, weight: "regular", section.lead)]
    for item in section.findings { block(spacing: 0.7em, finding(item)) }
    for caution in section.cautions { block(spacing: 0.7em, emph(caution)) }
  }
  if report.evidence.len() > 0 {
    title[The patterns' days][Laid over each other, with the hours shaded, in #report.unit]
    pictures(report.evidence, columns, show-one: noted)
  }
  heading(if report.previous_label == "" [Other figures] else [Before and after])
  for pair in report.comparisons { block(width: pair-width, pictures(pair, 2)) }
  block(breakable: false, text(0.9em, grid(columns: (1fr, 1fr), column-gutter: 4mm, ..report.tables.map(figures))))
  if report.earlier_days.len() > 0 {
    heading[Earlier days]
    pictures(report.earlier_days, 7)
  }
  if report.logged_days.len() > 0 {
    heading[Carbohydrate and insulin logged]
    pictures(report.logged_days, 7, show-one: day => text(0.8em)[#day.caption \ #text(grey, day.note)])
  }
  if report.therapy != none and report.therapy.basis == "" { in-force(report.therapy) }
  block(above: 1.5em, text(0.8em, grey)[#report.methods.join(" ") A day that is not flagged can still hold dangerous glucose.])
}

#let therapy-page(size, picture-width) = {
  let therapy = report.therapy
  set text(size)
  page-title[Therapy]
  grid(
    columns: (1fr,) * 5,
    gutter: 0.4em,
    inset: 0.6em,
    ..therapy.figures.map(each => grid.cell(fill: wash, stack(
      spacing: 0.5em,
      aside(each.name),
      text(1.1em, strong(each.value)),
      ..if each.previous != "" { (aside[Previous: #each.previous],) },
    ))),
  )
  par(therapy.basis)
  if therapy.days_svg != "" {
    heading[Insulin and carbohydrate by day]
    block(width: picture-width, drawing(therapy.days_svg, "Each day's insulin and carbohydrate"))
  }
  if therapy.basal != none {
    title(therapy.basal.caption, therapy.basal.note)
    block(width: picture-width, drawing(therapy.basal.svg, "Delivered and scheduled basal, under the glucose profile"))
  }
  if therapy.meals_note != "" {
    title[Meals and their boluses][#if therapy.meals.len() > 0 [Median and middle 50%, in #report.unit]]
    pictures(therapy.meals, 4)
    par(aside(therapy.meals_note))
  }
  in-force(therapy)
}

#let week-page(picture-width) = {
  page-title[The latest week with logs]
  drawing(report.therapy.week_key_svg, "The key to the marks")
  for day in report.therapy.week {
    block(width: picture-width, breakable: false, spacing: 2mm, stack(
      spacing: 1.1mm,
      text(7.5pt)[#strong(day.caption) #h(0.5em) #day.note],
      drawing(day.svg, day.caption),
    ))
  }
}

// The first of these versions of a page that fits on it, else the last, which runs on.
#let fitted(make, ..versions) = layout(room => {
  let fits(version) = measure(make(..version), width: room.width).height <= room.height
  let best = versions.pos().find(fits)
  make(..if best == none { versions.pos().last() } else { best })
})

#fitted(first-page, (9pt, 100%), (8.5pt, 100%), (8pt, 100%), (7.5pt, 100%), (7.5pt, 80%))
#pagebreak()
#fitted(second-page, (8.5pt, 3, 100%), (8pt, 4, 100%), (7.5pt, 4, 75%), (7pt, 5, 60%), (6.5pt, 5, 60%))
#if report.therapy != none and report.therapy.basis != "" {
  pagebreak()
  fitted(therapy-page, (8.5pt, 100%), (7.5pt, 100%), (7pt, 85%))
  pagebreak()
  fitted(week-page, (100%,), (92%,), (85%,))
}
