"""The rules of appendix 1, and the numbers that it prints."""

from gridledger_common.core.rulebook import Rule, RuleKind
from gridledger_common.engine.settings import Parameter
from gridledger_registry.rules.book import CAPACITY
from gridledger_rulebooks import attestation


def rule(item: str, title: str, kind: RuleKind = "computed") -> Rule:
    return CAPACITY.rule(f"App1/{item}", title, clause=f"appendix 1, {item[0]}", kind=kind)


SCOPE = rule("1a", "An idle thermal unit must be able to start within its norm, or else within a day")
LOOK_BACK = rule("1b", "An inspection looks back to the start of its month")
GROUNDS = rule("2", "Grounds for an inspection")
NOTICE = rule("3a", "An inspection is on a working day, with 2 working days' notice")
POSTPONEMENT = rule("3b", "The plant may move it by 2 working days, on 1 working day's notice")
REFUSAL = rule("3c", "A second refusal, or withheld records, leaves the reserve unconfirmed")
CHECKLIST = rule("5", "The inspectors' seven checks", "recorded")
LISTED_WORK = rule("6a", "Listed work forces an adverse report")
DISPUTE = rule("6b", "A proving start answers a finding of unlisted work")

LONGEST_START_HOURS = Parameter.always(
    "longest_without_norm_hours", SCOPE, attestation.LONGEST_START_WITHOUT_NORM_HOURS
)
SOON_AFTER_RETURN_HOURS = Parameter.always("within_hours", GROUNDS, 24)
LONG_IDLE_MONTHS = Parameter.always("months", GROUNDS, 6)
NOTICE_WORKING_DAYS = Parameter.always("working_days", NOTICE, 2)
POSTPONEMENT_WORKING_DAYS = Parameter.always("working_days", POSTPONEMENT, 2)
POSTPONEMENT_NOTICE_WORKING_DAYS = Parameter.always("working_days", POSTPONEMENT, 1, of="notice")
OBSTRUCTING_REFUSALS = Parameter.always(
    "obstructing_refusals", REFUSAL, attestation.REFUSALS_THAT_OBSTRUCT, is_fixed=True
)
DUCT_OPENING_PERCENT = Parameter.always(
    "listed_from_percent", LISTED_WORK, attestation.LISTED_DUCT_OPENING_PERCENT, is_fixed=True
)
