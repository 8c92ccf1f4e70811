"""The Practice screen: ten simulated days to call normal, shifted or anomalous."""

import pandas as pd
import streamlit as st

from glucose_core.charts.practice import answer_figure, question_figure
from glucose_core.detection.assessment import DayAssessment
from glucose_core.detection.evaluation import Confusion
from glucose_core.detection.profile import UsualRange
from glucose_core.experiments.practice import CALLS, DAYS, PracticeSet, Progress
from glucose_core.experiments.trial import ANOMALOUS, NORMAL
from glucose_core.simulation.patients import Profile
from pages.session import workspace
from pages.session.case import Method
from pages.widgets import day_labeller, header, link, symbols

_PROFILE = link.choice("person", Profile, Profile.TYPE_1)
_SET = link.whole_number("set", 1, link.LARGEST_SEED, 1)

draw_set = st.cache_resource(max_entries=32, show_spinner=False)(PracticeSet.draw)


@st.cache_resource(max_entries=32, show_spinner="The model is learning this patient's usual day")
def verdicts_on(profile: Profile, seed: int, method: Method) -> list[DayAssessment]:
    return draw_set(profile, seed).judge(method.model, method.symbols)


with header.show("Practice", simulated=True):
    symbols.menu()
    with st.popover(f"{_PROFILE.get().label}, set {_SET.get()}", icon=":material/edit:"):
        profile = st.segmented_control(
            "Person",
            list(Profile),
            required=True,
            format_func=lambda each: each.label,
            **_PROFILE.control(),
        )
        seed = st.number_input("Set", 1, link.LARGEST_SEED, **_SET.control())
        st.caption("The address of this page gives everyone the same ten days, without your calls.")
_PROFILE.pin(profile)
_SET.pin(seed)

practice, unit, method = draw_set(profile, seed), workspace.unit(), workspace.method()
verdicts, usual = verdicts_on(profile, seed, method), UsualRange.of(practice.baseline)
# Calls stay out of the address, or a teacher's link would carry the answers.
progress = st.session_state.setdefault("practice", {}).setdefault((profile, seed), Progress())


def show_question(row: int) -> None:
    figure = question_figure(practice.days[row].readings, usual, unit)
    day_labeller.day(f"Day {row + 1} of {DAYS}", verdicts[row].date, figure)
    day_labeller.choices({call: call for call in CALLS}, lambda call: progress.call(row, call))
    st.caption(
        f"The grey band is their usual range over the {len(practice.baseline)} days before, which "
        "are all that the model has learned from. A shifted day is lived up to two hours early or "
        "late. An anomalous one has a glucose event or a sensor fault. Short gaps are normal."
    )


def show_answer_chart(row: int) -> None:
    figure = answer_figure(practice.days[row], verdicts[row], usual, unit)
    day_labeller.day(f"Day {row + 1} of {DAYS}", verdicts[row].date, figure)


def show_answer(row: int) -> None:
    day, verdict = practice.days[row], verdicts[row]
    truth, model = st.columns([2, 3], border=True)
    truth.markdown(f"It was **{day.truth.lower()}**. {day.change}.")
    truth.markdown(f"Your call: {learners_call(row)}")
    model.markdown(f"The {method.model} model: {models_call(row)}")
    said = verdict.reasons(unit)
    if verdict.score is not None:
        said.append(f"Score {verdict.score:.1f}; days under {verdict.threshold:.1f} are flagged.")
    model.caption(" ".join(said))


def learners_call(row: int) -> str:
    call = progress.calls[row]
    return marked(call, is_right=call == practice.days[row].truth)


def models_call(row: int) -> str:
    flagged, is_anomalous = verdicts[row].flagged, practice.days[row].truth == ANOMALOUS
    return marked("Flagged" if flagged else "Not flagged", is_right=flagged == is_anomalous)


def marked(call: str, *, is_right: bool) -> str:
    if is_right:
        return f"{call} :blue-badge[:material/check: Right]"
    return f"{call} :gray-badge[:material/close: Wrong]"


def figures(counts: Confusion) -> dict[str, str]:
    precision, flags = counts.precision(), counts.caught + counts.false_alarms
    return {
        "Precision": "No flags"
        if precision is None
        else f"{precision:.0%} ({counts.caught} of {flags})",
        "Recall": f"{counts.recall:.0%} ({counts.caught} of {counts.caught + counts.missed})",
    }


def show_results() -> None:
    calls = [progress.calls[row] for row in range(DAYS)]
    right = sum(call == day.truth for call, day in zip(calls, practice.days, strict=True))
    st.header(f"You called {right} of {DAYS} days right", anchor=False)
    players = {
        "You": [call == ANOMALOUS for call in calls],
        f"The {method.model} model": [verdict.flagged for verdict in verdicts],
    }
    for column, (player, flags) in zip(st.columns(2, border=True), players.items(), strict=True):
        column.subheader(player, anchor=False)
        with column.container(horizontal=True):
            for name, value in figures(practice.confusion(flags)).items():
                st.metric(name, value)
    st.caption(
        "Precision is the share of the days called anomalous that were. Recall is the share of the "
        "anomalous days that were caught. Neither tells normal from shifted, and ten days are too "
        "few to say who is better."
    )
    with st.container(horizontal=True):
        st.button(
            "Next set", type="primary", on_click=_SET.set, args=(seed % link.LARGEST_SEED + 1,)
        )
        st.button("Start again", icon=":material/undo:", on_click=progress.start_again)
    rows = [
        {
            "Day": str(row + 1),
            "The truth": day.truth if day.truth == NORMAL else f"{day.truth}: {day.change}",
            "You": learners_call(row),
            "The model": models_call(row),
        }
        for row, day in enumerate(practice.days)
    ]
    st.table(pd.DataFrame(rows))
    again = st.pills("Look at a day again", range(DAYS), format_func=lambda row: str(row + 1))
    if again is not None:
        show_answer_chart(again)
        show_answer(again)


if (open_row := progress.open_row) == DAYS:
    show_results()
else:
    st.markdown("For this patient, is the day **normal**, **shifted** or **anomalous**?")
    if open_row in progress.calls:
        show_answer_chart(open_row)
        st.button(
            "Next day" if open_row + 1 < DAYS else "See the results",
            type="primary",
            shortcut="Enter",
            on_click=progress.move_on_from,
            args=(open_row,),
        )
        show_answer(open_row)
    else:
        show_question(open_row)
