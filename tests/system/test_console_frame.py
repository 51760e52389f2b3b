"""The console's frame: what is served, signing in, and users' text."""

import re

import httpx
import pytest
from playwright.sync_api import expect

from gridledger_common.languages import terms
from gridledger_gateway.pages import language_names
from tests.common.test_languages import add_catalogue

MARKUP = "<b>x</b>"
POLISH = """
msgctxt "console"
msgid "Language"
msgstr "Język"

msgctxt "console"
msgid "{count} unknown line"
msgid_plural "{count} unknown lines"
msgstr[0] "{count} nieznany wiersz"
msgstr[1] "{count} nieznane wiersze"
msgstr[2] "{count} nieznanych wierszy"
"""


@pytest.fixture
def polish(tmp_path, monkeypatch):
    add_catalogue("pl/console.po", POLISH, tmp_path, monkeypatch)


def test_a_fourth_language_is_offered_and_counts_and_writes_numbers_its_own_way(visitor, polish):
    # The platform's gateway reads the real folder, so these two answers come from the copy.
    visitor.page.route("**/console/languages", lambda route: route.fulfill(json=language_names()))
    visitor.page.route("**/console/terms/pl", lambda route: route.fulfill(json=terms("pl")))
    visitor.page.goto(visitor.url)
    visitor.page.get_by_label("Language").select_option(label="Polski")
    expect(visitor.page.get_by_label("Język")).to_have_value("pl")
    shown = visitor.page.evaluate("""async () => {
        const { t, tn } = await import("/console/words.js");
        const { number } = await import("/console/format.js");
        const lines = (count) => tn("{count} unknown line", "{count} unknown lines", count);
        const hours = (count) => tn("{count} hour differs", "{count} hours differ", count);
        return [...[1, 22, 12].map(lines), ...[1, 2].map(hours), t("Yes"), number("1234.5")];
    }""")
    assert shown == [
        *("1 nieznany wiersz", "22 nieznane wiersze", "12 nieznanych wierszy"),
        *("1 hour differs", "2 hours differ", "Yes", "1\N{NO-BREAK SPACE}234,5"),
    ]


def test_the_gateway_serves_the_console_and_nothing_beside_it(platform):
    with httpx.Client(base_url=platform.url, trust_env=False) as http:
        policy = http.get("/").headers["content-security-policy"]
        assert "default-src 'none'" in policy and "unsafe" not in policy
        assert http.get("/console/main.js").headers["content-type"].startswith("text/javascript")
        assert http.get("/console/terms/uk").json()["values"]["MW"] == "МВт"
        for path in ("nothing.js", "%2e%2e/pages.py", "terms/de"):
            assert http.get(f"/console/{path}").status_code == 404


def test_a_name_stays_text(visitor, world):
    world.register(
        f"units: [{{code: odd#, name: '{MARKUP}', plant: plant#, installed_mw: 5}}]", reason=MARKUP
    )
    key = world.operator.registry.create_key(name=MARKUP, role="operator")["secret"]
    visitor.sign_in(key, f"registry/fleet?market={world.market}")
    visitor.check_access()
    visitor.follow(MARKUP)
    expect(visitor.main.get_by_role("heading", level=1)).to_have_text(MARKUP)
    expect(visitor.main.locator(".timeline")).to_contain_text(MARKUP)
    expect(visitor.page.locator(".account")).to_contain_text(MARKUP)
    assert (visitor.page.locator("b").count(), visitor.errors) == (0, [])


def test_a_wrong_key_is_refused_and_a_revoked_one_signs_out(visitor, world):
    visitor.page.goto(visitor.url)
    visitor.page.get_by_label("Personal key").fill("gl_wrong")
    visitor.press("Sign in")
    visitor.sees("This key is unknown")
    visitor.check_access()
    key = world.operator.registry.create_key(name="leaver", role="auditor")
    visitor.sign_in(key["secret"], "keys")
    world.operator.registry.revoke_key(key["id"], reason="left")
    visitor.page.get_by_role("link", name="Audit", exact=True).click()
    visitor.sees("Your session has ended")


def test_a_refused_file_shows_its_line_and_the_form_keeps_it(visitor, world, platform):
    visitor.sign_in(platform.key, "imports?service=capacity")
    content = world("outages:\n  - {unit: unit#, kind: sudden, start: 2024-09-02, end: 2024-09-03}\n")
    visitor.main.get_by_label("File", exact=True).set_input_files(
        {"name": "bad.yaml", "mimeType": "text/plain", "buffer": content.encode()}
    )
    visitor.press("Check the file")
    expect(visitor.main.get_by_role("alert")).to_contain_text("bad.yaml, line 2")
    expect(visitor.main.get_by_label("File", exact=True)).to_have_value(re.compile("bad.yaml"))


def test_signing_in_through_the_provider_returns_to_the_view(visitor, world, provider):
    provider.next_user = {"roles": ["participant"], "parties": [world("ann#")], "email": "ann@example.org"}
    visitor.page.goto(f"{visitor.url}/#/registry/fleet")
    visitor.press("Sign in with your organisation")
    visitor.sees(world("unit#"))
    expect(visitor.page.locator(".account")).to_contain_text("ann@example.org")
    expect(visitor.main.get_by_role("link", name=world("b#"), exact=True)).to_have_count(0)
    assert visitor.page.url == f"{visitor.url}/#/registry/fleet"
    assert [each for each in visitor.errors if not each.startswith(f"asked {provider.url}")] == []


def test_an_answer_that_was_not_asked_for_signs_nobody_in(visitor):
    visitor.page.goto(f"{visitor.url}/?code=any&state=other")
    visitor.sees("The identity provider did not sign you in")
    assert visitor.errors == []
