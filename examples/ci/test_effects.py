from effects import correction, smd, variance
from hypothesis import given

from derive.testing import arguments, assert_implements


def test_the_correction():
    assert_implements(correction, "hedges_j_approx")


def test_the_effect():
    assert_implements(smd, "hedges_g_approx", output=0)


def test_the_variance():
    assert_implements(variance, "var_g_ls", bind={"nt": "n1", "nc": "n2"})


def test_the_variance_is_taken_at_g_and_not_at_d():
    assert_implements(smd, "var_g_ls", output=1)


@given(arguments("var_g_ls"))
def test_the_variance_does_not_depend_on_which_group_is_first(args):
    g, n1, n2 = args["g"], args["n1"], args["n2"]
    assert variance(g, n1, n2) == variance(-g, n2, n1)
