"""The real Nightscout server on loopback, as `.ci/install-nightscout` installs it."""

import hashlib
import os
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import httpx

from tests.driver import PATIENCE_MS, free_port, listening

INSTALLED_IN = os.environ.get("GLUCODAY_TEST_NIGHTSCOUT")
SECRET = "the site's own secret"


@contextmanager
def running(storage):
    """A client that is signed in as the site's owner."""
    home, database_port, port = Path(INSTALLED_IN), free_port(), free_port()
    node, mongod = home / "programs/bin/node", home / "programs/bin/mongod"
    storage.mkdir(parents=True, exist_ok=True)
    database = [mongod, "--bind_ip", "127.0.0.1", "--port", str(database_port)]
    database += ["--dbpath", storage, "--nounixsocket", "--nojournal"]
    settings = {
        "HOSTNAME": "127.0.0.1",
        "PORT": str(port),
        "MONGODB_URI": f"mongodb://127.0.0.1:{database_port}/nightscout",
        "API_SECRET": SECRET,
        "INSECURE_USE_HTTP": "true",
        "AUTH_DEFAULT_ROLES": "denied",
        "NODE_ENV": "production",
        "ENABLE": "careportal",
    }
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with (
        listening(database, database_port, **quiet),
        listening(
            [node, "server.js"], port, cwd=home / "node_modules/nightscout", env=settings, **quiet
        ),
        httpx.Client(
            base_url=f"http://127.0.0.1:{port}",
            headers={
                "api-secret": hashlib.sha1(SECRET.encode()).hexdigest(),
                "Accept": "application/json",
            },
            timeout=PATIENCE_MS / 1000,
            trust_env=False,
        ) as owner,
    ):
        yield owner


def empty(owner):
    """Delete the site's readings, treatments, profiles and tokens."""
    for path in ("entries?find[date][$gte]=1", "treatments?find[created_at][$gte]=2000-01-01"):
        owner.delete(f"/api/v1/{path}&count=100000").raise_for_status()
    for path in ("/api/v1/profile", "/api/v2/authorization/subjects"):
        for each in owner.get(path).json():
            owner.delete(f"{path}/{each['_id']}").raise_for_status()


def new_token(owner, name, role="readable"):
    owner.post("/api/v2/authorization/subjects", json={"name": name, "roles": [role]})
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while time.monotonic() < deadline:
        for subject in owner.get("/api/v2/authorization/subjects").json():
            if subject["name"] == name:
                return subject["accessToken"]
        time.sleep(0.1)
    raise TimeoutError("Nightscout made no token")
