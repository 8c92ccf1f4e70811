import pytest

from glucose_core.charts import style


@pytest.mark.parametrize(
    ("fill", "ink"),
    [
        # White on #767676 is WCAG's well-known edge, at 4.54:1.
        ("#767676", "#ffffff"),
        ("#808080", "#11161f"),
        ("#0000ff", "#ffffff"),
        ("#00ff00", "#11161f"),
        (style.VERY_LOW, "#ffffff"),
        (style.VERY_HIGH, "#11161f"),
    ],
)
def test_text_on_a_colour_is_white_or_dark_whichever_reads_better(fill, ink):
    assert style.ink_on(fill) == ink
