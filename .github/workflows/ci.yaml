name: CI

on:
  push:
  pull_request:
  # GitHub stops a schedule after 60 days without activity; enable it again under Actions.
  schedule:
    - cron: "17 3 1 * *" # monthly, for `reproduce`
    - cron: "17 4 * * 1" # weekly, for `newest` and `readme`
  workflow_dispatch:

permissions:
  contents: read

jobs:
  checks:
    if: github.event_name != 'schedule'
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
      # envs/oldest.txt has no wheels for Python 3.13 or newer.
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: .ci/run
      - run: .ci/platforms

  # Nothing is pinned in the next two jobs, so they can fail without any change of ours.
  newest:
    if: github.event.schedule == '17 4 * * 1' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    defaults:
      run:
        shell: bash -el {0}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        id: python
        with:
          python-version: "3.11"
      - uses: conda-incubator/setup-miniconda@v4
        with:
          miniforge-version: latest
          conda-remove-defaults: true
      - run: .ci/install newest
        env:
          PYTHON: ${{ steps.python.outputs.python-path }}

  readme:
    if: github.event.schedule == '17 4 * * 1' || github.event_name == 'workflow_dispatch'
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.x"
      - id: newest
        run: |
          version=$(python .ci/newest_python.py)
          echo "version=$version" >>"$GITHUB_OUTPUT"
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ steps.newest.outputs.version }}
      - run: pip install .
      - run: python -I "$GITHUB_WORKSPACE/.ci/installed.py"
        working-directory: ${{ runner.temp }}

  # The quick config on each push; the paper's sizes monthly and on request.
  reproduce:
    if: github.event.schedule != '17 4 * * 1'
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    env:
      SETTINGS: ${{ contains(fromJSON('["push", "pull_request"]'), github.event_name) && 'quick' || 'config' }}
    defaults:
      run:
        shell: bash -el {0}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        id: python
        with:
          python-version: "3.11"
      - uses: conda-incubator/setup-miniconda@v4
        with:
          miniforge-version: latest
          conda-remove-defaults: true
      - name: Reproduce the paper, and fail if a claim changes status
        env:
          PYTHON: ${{ steps.python.outputs.python-path }}
        run: .ci/conda "$SETTINGS" .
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

  # Set Pages to deploy from Actions, and the repository variable PUBLISH_DOCS to true.
  publish:
    needs: checks
    if: vars.PUBLISH_DOCS == 'true' && github.ref_name == github.event.repository.default_branch
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    concurrency: pages
    permissions:
      contents: read
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: ./run --env docs sphinx-build -W -d "$RUNNER_TEMP/doctrees" docs docs/_build
      - uses: actions/upload-pages-artifact@v5
        with:
          path: docs/_build
      - uses: actions/deploy-pages@v5
        id: deployment
