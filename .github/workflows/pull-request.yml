# Runs the tests on a pull request, and fails it if a cell of the nightly suite has regressed from its base.
# docs/nightly.md describes the comparison. This workflow has not been run on GitHub.
name: pull request
on: pull_request
permissions:
  contents: read
concurrency:
  group: pull-request-${{ github.ref }}
  cancel-in-progress: true
jobs:
  tests:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python3 -m venv .venv && .venv/bin/pip install tox && .venv/bin/tox
  speed:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 2 # HEAD is the merge, and its first parent is the base
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python -m venv .venv && .venv/bin/pip install -e .
      - run: .venv/bin/python -m harness compare --commits HEAD^ HEAD --format markdown >> "$GITHUB_STEP_SUMMARY"
