"""Documents with no platform: composed from a scenario's outcome, and read as rows of text."""

from gridledger_common.core.errors import GridledgerError
from gridledger_common.engine.calculation import evaluate
from gridledger_common.engine.documents.kind import Stated, StatedSubject
from gridledger_common.engine.domain import load_domain
from gridledger_common.engine.inputs import MemorySource
from gridledger_common.engine.lines import Terms
from gridledger_common.files.scenarios import cases_in, outcome_of
from gridledger_common.ledger.documents.wording import Writer, vocabularies


def stated(outcome, signs, party):
    inputs = outcome.inputs
    source = MemorySource(inputs.read.values(), inputs.zone)

    def own_lines(of):
        return Terms(signs).lines([row for row in of.rows() if row.party == party])

    def lines_of(calculation, code):
        try:
            return own_lines(evaluate(calculation, source, inputs.market, code, inputs.period, inputs.now))
        except GridledgerError:
            return []

    subject = StatedSubject(inputs.subject, "", "", own_lines(outcome), source, lines_of)
    return Stated(party, inputs.period, inputs.zone, lambda: [subject])


def worded(blocks, zone, language="en"):
    [vocabulary] = (each for each in vocabularies() if each.language == language)
    return Writer(vocabulary, zone).blocks(list(blocks))


def rows_of(blocks, zone):
    """Each paragraph, step and row as one text, with plain spaces."""
    texts = []
    for block in worded(blocks, zone):
        texts += [block["text"]] if "text" in block else []
        texts += [f"{step['label']} | {step['value']}" for step in block.get("steps", ())]
        for row in block.get("rows", ()):
            cells = (f"{main} ({note})" if note else main for main, note in row["cells"])
            texts.append(" | ".join(filter(None, cells)))
    return [text.replace("\N{NO-BREAK SPACE}", " ") for text in texts]


def composed(service, file, scenario, kind, party=None):
    """The rows of a scenario's document: those before the totals, and those of the annex."""
    domain = load_domain(service)
    path = domain.scenarios / file
    [case] = (case for case in cases_in(domain, path) if case.scenario.name.startswith(scenario))
    outcome, calculation = outcome_of(case)[0], domain.calculation(case.scenario.calculation)
    [declared] = (
        each for each in domain.documents if (each.name, each.calculation) == (kind, calculation.name)
    )
    body = declared.compose(stated(outcome, calculation.signs, party or outcome.rows()[0].party))
    return body and (rows_of(body.summary, outcome.inputs.zone), rows_of(body.annex, outcome.inputs.zone))
