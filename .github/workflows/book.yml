name: Book

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 3 * * 1" # the two weekly jobs
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Get SFRAT's workbook and Apache's bug reports, so that no test is skipped for them
        run: make .venv/book.ready && .venv/bin/srgm data download && .venv/bin/srgm data download --apache
      - run: bash .ci/run
      # nbval has just run every notebook, and found its stored outputs to be right.
      - run: make html
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  # The project has only been run on Linux, so publishing does not wait for this job.
  quick:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13" # the newest that the book supports
          cache: pip
          cache-dependency-path: constraints.txt
      - run: pip install --constraint constraints.txt --editable ".[dev]"
      - run: pytest -n auto -m "not slow and not browser" tests

  oldest:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make oldest

  # Other builds make only a sample of each record's runs. This one makes them all, with papermill.
  live:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make .venv/book.ready && .venv/bin/srgm data download && .venv/bin/srgm data download --apache
      - run: .venv/bin/python -m tools.build_book --live

  # The newest dependencies that pyproject.toml allows, without the pins of constraints.txt.
  newest:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: pip install --upgrade --editable ".[dev]"
      - run: pytest --nbval -n auto --dist loadfile -m "not browser" book tests

  # In the repository's settings, Pages' source must be GitHub Actions.
  publish:
    if: github.event_name == 'push'
    needs: [check, oldest]
    runs-on: ubuntu-latest
    timeout-minutes: 10
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
