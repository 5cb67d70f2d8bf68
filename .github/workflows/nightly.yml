# Runs `python -m harness nightly` every night, and keeps its results on the branch benchmark-history.
# docs/nightly.md describes the command. This workflow has not been run on GitHub.
name: nightly
on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:
    inputs:
      accept:
        description: Accept the latest night as the baseline, and measure nothing
        type: boolean
permissions:
  contents: write
concurrency: nightly
env:
  LP_HARNESS_HOST: github-ubuntu # a runner's own name changes every night
jobs:
  nightly:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0 # the gate runs the accepted commit, and asv places each result in the whole history
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      # asv names a series after the interpreter's path, so that path must not hold a patch version.
      - run: python -m venv .venv && .venv/bin/pip install -e ".[nightly]"
      - name: Check out the history
        run: |
          if git show-ref --quiet refs/remotes/origin/benchmark-history; then
            git worktree add -B benchmark-history results/history origin/benchmark-history
          else
            git worktree add --orphan -b benchmark-history results/history
          fi
      - run: .venv/bin/python -m harness nightly --results results/history ${{ inputs.accept && '--accept' || '' }}
      - name: Keep the history, after a regression too
        if: ${{ !cancelled() }}
        working-directory: results/history
        run: |
          git add --all
          git -c user.name=github-actions -c user.email=github-actions@users.noreply.github.com \
            commit --allow-empty -m "Record the night of $(date -u +%F)"
          git push origin benchmark-history
