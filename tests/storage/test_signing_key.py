from dataclasses import replace

import pytest

from app.audit.checkpoints import Checkpoint, read_public_keys
from app.audit.signing import Signer
from app.audit.verify import verify
from app.errors import Unavailable
from app.service.startup import opened
from app.service.trust import key_changes
from app.trial.input.fields import Justification
from tests.support.people import STRONG, WEAK, body, refused
from tests.support.server import gslond


def test_only_its_owner_can_read_the_key(toy, settings):
    assert settings.key_file.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "is missing"),
        (Signer.generate().private_pem(), "is a different key"),
        (b"", "cannot be read"),
    ],
    ids=["missing", "different", "empty"],
)
def test_the_server_does_not_start_without_its_key(toy, settings, content, words):
    settings.key_file.unlink()
    if content is not None:
        settings.key_file.write_bytes(content)
    done = gslond("serve", "--port", 0, settings=settings)
    assert done.returncode == 1
    assert words in done.stderr
    assert (settings.key_file.read_bytes() if settings.key_file.exists() else None) == content


def test_a_worker_without_the_key_stores_nothing_until_it_is_back(toy, settings, start):
    aside = settings.key_file.rename(settings.data_dir / "aside")
    worker = replace(toy, client=start(settings))
    problem = refused(worker.send("H1", 1, WEAK), 503, "signing key")
    assert str(settings.data_dir) not in problem["detail"]
    refused(worker.get("/readyz"), 503)
    aside.rename(settings.key_file)
    assert worker.decide("H1", 1, STRONG)["seq"] == 2


@pytest.mark.parametrize("lost", [False, True])
def test_after_a_replacement_old_exports_and_receipts_still_verify(toy, admin, settings, lost):
    old_receipt = Checkpoint(**toy.decide("H1", 1, STRONG)["receipt"])
    old_export, old_key = toy.export().decode().split("\n"), toy.get("/v1/signing-key").text
    if lost:
        settings.key_file.unlink()

    assert gslond("key", "replace", "--reason", "Rotation.", settings=settings).returncode == 0

    new_receipt = Checkpoint(**toy.decide("H2", 1, WEAK)["receipt"])
    assert new_receipt.key_id != old_receipt.key_id
    for entry in (toy.log()[2], body(admin.get("/v1/admin-log"))["entries"][-1]):
        assert (entry["type"], entry["data"]["reason"]) == ("signing_key.replaced.v1", "Rotation.")
    toy.assert_sound([old_receipt, new_receipt])
    both = gslond("key", "show", "--all", settings=settings).stdout
    for pem in (old_key, both):
        assert verify(old_export, read_public_keys(pem)).finding is None


@pytest.mark.parametrize("cut_at", ["admin_log.append", "move"], ids=["before", "after"])
def test_a_replacement_cut_short_around_its_commit_leaves_a_working_key(
    toy, settings, start, monkeypatch, cut_at
):
    def fail(*_, **__):
        raise Unavailable("The power has gone.")

    with opened(settings) as monitor, monkeypatch.context() as patch:
        patch.setattr(f"app.service.trust.key_changes.{cut_at}", fail)
        with pytest.raises(Unavailable):
            key_changes.replace_key(monitor, "operator", Justification(reason="Rotation."))
    with opened(settings):
        restarted = replace(toy, client=start(settings))
    receipt = restarted.decide("H1", 1, WEAK)["receipt"]
    assert receipt["key_id"] == Signer.from_pem(settings.key_file.read_bytes()).key_id
    restarted.assert_sound()
