"""The result tables of harvest rules."""

from ...warehouse.schema.common import YEAR
from ...warehouse.schema.results import result_table
from ...warehouse.schema.salmon_harvest import MEASURE, RULE, SCENARIO
from ...warehouse.schema.spec import Column

_ABUNDANCE = Column("abundance_over_lrp", "DOUBLE", "Eggs before angling ÷ LRP.", required=True)
_LOST = Column("share_lost", "DOUBLE", "The share of those eggs that angling takes.")
_FINDINGS = ("complies", "partly", "does_not_comply", "open_to_interpretation", "not_assessed")

PROFILES = result_table(
    "harvest_profiles",
    "One row is what a harvest rule costs a salmon stock at one abundance.",
    *(RULE, SCENARIO, _ABUNDANCE, MEASURE, _LOST),
    key=("rule", "scenario", "abundance_over_lrp"),
)
RISKS = result_table(
    "harvest_risks",
    "One row is the risk to the LRP had a harvest rule been applied to one year's run.",
    *(RULE, SCENARIO, YEAR, _ABUNDANCE, MEASURE, _LOST),
    Column("p_below_lrp_before", "DOUBLE", "The chance of being at or below the LRP, unfished."),
    Column("p_below_lrp_after", "DOUBLE", "That chance after angling."),
    Column("put_at_risk", "BOOLEAN", "Whether angling takes that chance from under 5% to over."),
    Column("breached", "BOOLEAN", "Whether angling takes that chance from under 50% to over."),
    key=("rule", "scenario", "year"),
)
COMPLIANCE = result_table(
    "harvest_compliance",
    "One row holds a harvest rule to one criterion of the precautionary approach.",
    *(RULE, SCENARIO),
    Column("criterion", "VARCHAR", "The criterion.", required=True),
    Column("compliance", "VARCHAR", "The finding.", codes=_FINDINGS),
    Column("reason", "VARCHAR", "The figures behind it."),
    Column(
        "overall",
        "VARCHAR",
        "The worst of the rule's findings under the scenario. It complies only if all eight do.",
        codes=_FINDINGS,
    ),
    key=("rule", "scenario", "criterion"),
)
