import pytest

from pydimred.bridge.wording import in_r_words


@pytest.mark.parametrize(
    ("python", "r"),
    [
        ("`n_components=2` is too large.", "`d = 2` is too large."),
        ('Use `alpha="auto"` or `solver="auto"`.', 'Use `lambda = NULL` or `solver = "auto"`.'),
        ("`n_jobs` must be `None`, not `True`.", "`n_jobs` must be `NULL`, not `TRUE`."),
        ("Select some with `DCovSVS`.", "Select some with `dcovsvs()`."),
        (
            "It must be one number, not `array([1., 2.5])`.",
            "It must be one number, not `c(1, 2.5)`.",
        ),
        ("Use `SimLasso(alpha=1)` or `DCovSDR()`.", "Use `simlasso(lambda = 1)` or `dcovsdr()`."),
        ("`sample_weight` is negative.", "`weights` is negative."),
        ("Choose again, not `'alpha'`.", 'Choose again, not `"alpha"`.'),
        ("The fit's `alpha` and the data's `X`.", "The fit's `lambda` and the data's `x`."),
    ],
)
def test_code_is_rewritten_as_r_users_type_it(python, r):
    assert in_r_words(python) == r


@pytest.mark.parametrize(
    "message",
    [
        "Column 'alpha' and the word alpha stay.",
        "Column 'the `X` factor' stays.",
        'Use `replace(column, column == "True", "X")` or `read.csv(..., dec = ",")`.',
    ],
)
def test_names_prose_and_r_code_are_left_alone(message):
    assert in_r_words(message) == message
