"""Medplum's FHIR engine on loopback, as `.ci/install-medplum` installs it."""

import os
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx

from tests.driver import PATIENCE_MS, free_port, listening
from tests.store import cgm_guide

INSTALLED_IN = os.environ.get("GLUCODAY_TEST_MEDPLUM")


@dataclass
class Server:
    client: httpx.Client

    def errors(self, resources):
        """What the validator finds against FHIR, and against the profile that each one claims."""
        checks = [{"resource": each, "rules": cgm_guide.rules_for(each)} for each in resources]
        return self.client.post("/validate", json=checks).raise_for_status().json()

    def send(self, bundle):
        """Validate and send a bundle, and return the status of each resource in it."""
        errors = self.errors([bundle, *(each["resource"] for each in entries(bundle))])
        assert not errors, errors
        reply = self.client.post("/", json=bundle)
        assert reply.status_code == 200, reply.text
        statuses = [each["response"]["status"] for each in entries(reply.json())]
        assert set(statuses) <= {"200", "201"}, reply.text
        return statuses

    def stored(self, kind):
        found = self.client.get(f"/{kind}", params={"_count": 1000}).raise_for_status().json()
        return [each["resource"] for each in found.get("entry", [])]

    def read(self, reference):
        return self.client.get(f"/{reference['reference']}").raise_for_status().json()

    def everything(self):
        return [self.stored(kind) for kind in ("Patient", "DiagnosticReport", "Observation")]


def entries(bundle):
    """A bundle's entries, with those of any bundle inside it in that one's place."""
    for entry in bundle["entry"]:
        if entry.get("resource", {}).get("resourceType") == "Bundle":
            yield from entries(entry["resource"])
        else:
            yield entry


@contextmanager
def running():
    home, port = Path(INSTALLED_IN), free_port()
    command = [home / "programs/bin/node", Path(__file__).with_suffix(".cjs"), str(port)]
    with (
        listening(command, port, env={"NODE_PATH": str(home / "node_modules")}),
        httpx.Client(
            base_url=f"http://127.0.0.1:{port}", timeout=PATIENCE_MS / 1000, trust_env=False
        ) as client,
    ):
        yield Server(client)
