import pytest

from fishway.analyses.contract.display.wording import chance, number, slug


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (None, "–"),
        (0.0, "0"),
        (276_629.4, "277,000"),
        (0.56849, "0.568"),
        (9.996, "10.0"),
        (999.6, "1,000"),
        (-0.0012345, "−0.00123"),
        (1.5559e-5, "1.56e−5"),
        (3.2e15, "3.20e15"),
        (float("inf"), "inf"),
    ],
)
def test_numbers_have_three_significant_digits(value, text):
    assert number(value) == text


@pytest.mark.parametrize(
    ("value", "text"), [(None, "–"), (0.004, "<1%"), (0.236, "24%"), (0.996, ">99%")]
)
def test_a_chance_is_never_rounded_to_a_certainty(value, text):
    assert chance(value) == text


def test_names_that_a_file_system_would_confuse_stay_apart():
    names = ["a b", "a-b", "a/b", "A B", "a_b", "A_b", "../a_b", "河", "川", "x" * 300, "x" * 301]
    slugs = [slug(name) for name in names]
    assert len({each.lower() for each in slugs}) == len(names)
    assert all(0 < len(each) <= 60 and each.isascii() and "/" not in each for each in slugs)
