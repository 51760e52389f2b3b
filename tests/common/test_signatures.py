"""What a signature covers, and what a party's pinned keys make of it."""

import base64
import json
import zipfile

import pytest

from gridledger_common.core.access import new_secret
from gridledger_common.core.signatures import SigningKey, holds
from gridledger_common.ledger.statements.origin import origin_of
from tests.promises.releases import FOLDER

# The first key of RFC 8032, 7.1.
SEED = bytes.fromhex("9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60")
PUBLIC = "ed25519:d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a"
KEY = SigningKey("gl_" + base64.urlsafe_b64encode(SEED).decode().rstrip("="))
OTHER = SigningKey(new_secret())
AT = "2026-11-05T08:00:00+00:00"
STATEMENT = {
    "id": "statement-1",
    "digest": "ab" * 32,
    "published_at": "2026-11-05T10:00:00+02:00",
    "audit_seal": "seal",
    "replaces": ["statement-0"],
    "illustrative_subjects": [],
    "paid_elsewhere": [],
}
UNSIGNED_BUNDLE = FOLDER / "0.1.0" / "metering-bundle.zip"


def test_a_signature_is_what_openssl_gives_for_the_documented_text():
    assert KEY.sign(STATEMENT, AT) == {
        "public_key": PUBLIC,
        "signed_at": AT,
        "value": "b82e325e0293cd70a02ff64623ec9c2467eb9ac4d7f789b905509486aa1478891"
        "b338a868183bca347b54de8819f2ee045127c9a0009054a968667795586b80b",
    }


@pytest.mark.parametrize(
    "change",
    [
        {"id": "statement-2"},
        {"digest": "ba" * 32},
        {"published_at": "2026-11-05T10:00:01+02:00"},
        {"audit_seal": "other"},
        {"replaces": []},
        {"illustrative_subjects": ["group"]},
        {"paid_elsewhere": [{"subject": "group"}]},
    ],
)
def test_it_holds_for_no_other_statement(change):
    signature = KEY.sign(STATEMENT, AT)
    assert (holds(signature, STATEMENT), holds(signature, STATEMENT | change)) == (True, False)


@pytest.mark.parametrize(
    "change",
    [
        {"signed_at": "2020-01-01T00:00:00+00:00"},
        {"public_key": OTHER.public_key},
        {"value": "xyz"},
        {"value": ""},
    ],
)
def test_an_altered_signature_is_invalid(change):
    assert origin_of(STATEMENT, [KEY.sign(STATEMENT, AT) | change], {PUBLIC: ""}).state == "invalid"


def test_only_a_pinned_key_proves_the_origin():
    own, others = KEY.sign(STATEMENT, AT), OTHER.sign(STATEMENT, AT)
    states = [
        origin_of(STATEMENT, signed, {PUBLIC: "Grid"}).state for signed in ([], [others], [others, own])
    ]
    assert states == ["unsigned", "unpinned", "proved"]
    assert origin_of(STATEMENT, [own], {}).state == "unpinned"


def signed_by(key, path):
    """The released bundle, as whoever holds a key can sign it."""
    with zipfile.ZipFile(UNSIGNED_BUNDLE) as old, zipfile.ZipFile(path, "w") as new:
        manifest = json.loads(old.read("manifest.json"))
        manifest["statement"] |= {"illustrative_subjects": [], "paid_elsewhere": []}
        manifest["signatures"] = [key.sign(manifest["statement"], AT)]
        for name in old.namelist():
            new.writestr(name, json.dumps(manifest) if name == "manifest.json" else old.read(name))
    return path


def test_replay_fails_without_proof_only_if_it_is_given_keys(command, tmp_path):
    def origin(bundle, *flags, status):
        replayed = json.loads(command("replay", bundle, *flags, "--json", status=status).stdout)
        assert replayed["same"]
        return replayed.get("origin", {}).get("state")

    self_signed = signed_by(OTHER, tmp_path / "other.zip")
    for bundle, state in ((UNSIGNED_BUNDLE, "unsigned"), (self_signed, "unpinned")):
        assert (origin(bundle, status=0), origin(bundle, "--key", PUBLIC, status=1)) == (None, state)
    assert "Its origin is not proved" in command("replay", self_signed).stdout


def test_a_party_pins_and_unpins_keys_in_its_own_file(command, tmp_path, monkeypatch):
    file, bundle = tmp_path / "operator.keys", signed_by(KEY, tmp_path / "own.zip")
    monkeypatch.setenv("GRIDLEDGER_OPERATOR_KEYS", str(file))
    assert "cannot be read" in command("replay", bundle, status=2).stderr
    file.write_bytes("\ufeff# From the letter\r\n\r\n".encode())
    command("signing", "pin", PUBLIC.upper(), "--name", "Мережа\n2")
    command("signing", "pin", PUBLIC)
    assert file.read_text("utf-8") == f"# From the letter\n\n{PUBLIC} Мережа 2\n"
    assert f"with the key of Мережа 2, {PUBLIC}" in command("replay", bundle).stdout
    command("signing", "unpin", PUBLIC)
    assert "which you have not pinned" in command("replay", bundle, status=1).stdout
    assert "is not pinned" in command("signing", "unpin", PUBLIC, status=2).stderr


def test_what_is_no_key_is_refused_and_never_shown(command, tmp_path):
    secret, file = new_secret(), tmp_path / "notes.txt"
    file.write_text(f"{PUBLIC}\n{secret}\n")
    for arguments, words in (
        (("signing", "pin", secret, "--keys", tmp_path / "new"), "expected a public key"),
        (("signing", "pin", PUBLIC, "--keys", file), "notes.txt, line 2"),
        (("replay", UNSIGNED_BUNDLE, "--key", PUBLIC[:-1]), "--key"),
        (("signing", "rotate", "--data", tmp_path), "holds no installation's secrets"),
    ):
        said = command(*arguments, status=2).stderr
        assert (words in said, secret in said) == (True, False), said
    assert file.read_text() == f"{PUBLIC}\n{secret}\n"
    with pytest.raises(ValueError, match="no signing key"):
        SigningKey(PUBLIC)
