"""A published statement and its correction, saved as PDFs."""

import io

from pypdf import PdfReader

from tests.system.world import refused


def test_a_statement_and_its_correction_are_saved_as_pdfs(world):
    metering = world.operator.metering

    def text(statement, language):
        content = metering.export_statement(statement["id"], file_type="pdf", language=language).content
        return " ".join(
            " ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages).split()
        )

    world.send(world.layout(a=1))
    [first] = metering.publish_run(world.run(), reason='#read("x")')["statements"]
    ukrainian = text(first, "uk")
    assert "Енергія за добу: активна, прийом 01.09.2024 48 кВт·год" in ukrainian
    assert '#read("x")' in ukrainian and first["digest"] in ukrainian

    world.send(world.layout(a=2))
    [second] = metering.publish_run(world.run(), reason="the ratio was wrong")["statements"]
    assert "48 96 +48 kWh" in text(second, "en")
    with refused(400, "give one of en, ru, uk"):
        text(second, "de")
