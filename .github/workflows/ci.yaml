name: CI

on:
  push:
  pull_request:
  schedule:
    - cron: "17 3 1 * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  checks:
    if: github.event_name != 'schedule'
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - run: .ci/run
      - run: .ci/platforms

  # The quick config on each push; the paper's sizes monthly and on request.
  reproduce:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      SETTINGS: ${{ contains(fromJSON('["push", "pull_request"]'), github.event_name) && 'quick' || 'config' }}
    defaults:
      run:
        shell: bash -el {0}
    steps:
      - uses: actions/checkout@v5
      - uses: conda-incubator/setup-miniconda@v4
        with:
          miniforge-version: latest
          conda-remove-defaults: true
      - name: Reproduce the paper, and fail if a claim changes status
        run: >-
          ./run snakemake reproduce-all check-claims
          --configfile "config/$SETTINGS.yaml" --sdm conda --show-failed-logs
      - uses: actions/upload-artifact@v6
        if: always()
        with:
          name: results
          path: |
            results/figures
            results/tables
            results/logs
            results/claim*
            results/provenance.json
