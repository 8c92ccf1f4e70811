"""What was set aside, in words: how much, by whom, and whether it held a danger."""

from glucose_core.metrics.safety import Danger
from glucose_core.record.units import Unit
from glucose_core.review.review import Review
from glucose_core.review.set_aside import SetAside
from glucose_core.wording import count, duration, moment, short_date

TITLE = "Set aside"
_MOST_NAMED = 3


def overview(review: Review) -> str:
    """A sentence on all that was set aside and bears on this review. Empty where nothing does."""
    if not (held := review.set_aside_dangers):
        return ""
    amount = duration(sum(each.minutes for each in held))
    authors = " and ".join(dict.fromkeys(each.author for each in held))
    dangers = {(each.low, each.start): each for own in held.values() for each in own}
    return f"{amount} of readings, set aside by {authors}, held {_tally(list(dangers.values()))}."


def heading(set_aside: SetAside) -> str:
    return f"Set aside from {moment(set_aside.start)} to {moment(set_aside.stop)}:"


def detail(set_aside: SetAside, dangers: list[Danger], unit: Unit) -> str:
    amount = f"{count(len(set_aside.readings), 'reading')} ({duration(set_aside.minutes)})"
    named = [each.sentence(unit) for each in dangers[:_MOST_NAMED]]
    who = f"by {set_aside.author} on {short_date(set_aside.at)}"
    return " ".join([f"{amount}, {who}. They held {_tally(dangers)}.", *named])


def sentence(set_aside: SetAside, dangers: list[Danger], unit: Unit) -> str:
    return f"{heading(set_aside)} {detail(set_aside, dangers, unit)}"


def _tally(dangers: list[Danger]) -> str:
    names = [each.noun for each in dangers]
    tallies = [count(names.count(name), name) for name in dict.fromkeys(names)]
    return " and ".join(tallies) or "no danger"
