name: CI

on:
  push:
    branches: [main]
  pull_request:
  # Advisories appear without any commit, so the audit also runs weekly.
  schedule:
    - cron: "17 5 * * 1"
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  checks:
    name: Lint, build and test
    if: github.event_name != 'schedule'
    runs-on: ubuntu-latest
    timeout-minutes: 45
    # .ci/run installs Debian's packages, some of which Ubuntu lacks.
    container:
      image: debian:bookworm
      options: --init --shm-size=1g
    env:
      GLUCODAY_TEST_DATA: /opt/test-data
      LANG: C.UTF-8
    steps:
      - name: Install what .ci/run expects
        run: |
          apt-get update -qq
          DEBIAN_FRONTEND=noninteractive apt-get install -y -qq \
            ca-certificates curl git make python3 python3-venv

      - uses: actions/checkout@v5
        with:
          persist-credentials: false

      - name: Fetch the public recordings
        env:
          URL: ${{ secrets.TEST_DATA_URL }}
          SHA256: ${{ vars.TEST_DATA_SHA256 }}
        run: |
          if [ -z "$URL" ] || [ -z "$SHA256" ]; then
            echo "::error::The tests need data that is not in the repository, and none may skip." \
              "Set TEST_DATA_URL and TEST_DATA_SHA256, as .github/CONTRIBUTING.md describes."
            exit 1
          fi
          archive="$RUNNER_TEMP/test-data.tar.gz"
          curl --fail --silent --show-error --location --output "$archive" "$URL"
          echo "$SHA256  $archive" | sha256sum --check
          mkdir -p "$GLUCODAY_TEST_DATA"
          tar --extract --gzip --no-same-owner --file "$archive" --directory "$GLUCODAY_TEST_DATA"

      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
          micromamba-binary-path: /usr/local/bin/micromamba

      - run: .ci/run

  audit:
    name: Audit the dependencies
    runs-on: ubuntu-latest
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python -m pip install pip-audit==2.10.1
      # The two files pin every package. Without pip, a file's "-r" line is not followed.
      - run: pip-audit --strict --no-deps --disable-pip -r requirements.txt -r requirements-dev.txt
