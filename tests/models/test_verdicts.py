from fishway.models.laplace import Fit, Verdict
from fishway.models.laplace.concerns import INFLUENTIAL_OBSERVATIONS
from fishway.models.verdicts import worded

WORDS = {"recruits": "the {} year class"}


def test_elements_are_put_in_words_in_the_message_the_caveats_and_the_warnings():
    caveat = INFLUENTIAL_OBSERVATIONS(observations="recruits[2009] and recruits[2011, 2]")
    verdict = Verdict(False, "recruits[1990] is lost, and so is other[1].").doubted(caveat)
    said = worded(Fit("mcmc", verdict, {}), WORDS).verdict
    assert said.message == "The 1990 year class is lost, and so is other[1]."
    assert said.caveats[0].values == {"observations": "the 2009 year class and the 2011 year class"}
    assert said.warnings == (said.caveats[0].message,)
    assert "on the 2009 year class" in said.warnings[0]
