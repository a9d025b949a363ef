# NOT YET RUN on GitHub. Copy it to .github/workflows/ in your repository.
# No package is published, so it installs a Linux wheel that you keep in tools/.
name: xpath-analyzer

on: [push, pull_request]

permissions:
  contents: read
  security-events: write # only for code scanning

jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: pip install --no-index --find-links tools xpath-analyzer

      # Annotates the lines, and fails on an error or a warning.
      - run: xpath-analyzer check --format github

      # Optional: the same findings as alerts of code scanning.
      - if: ${{ !cancelled() }}
        run: xpath-analyzer check --format sarif --exit-zero > xpath-analyzer.sarif
      - if: ${{ !cancelled() }}
        uses: github/codeql-action/upload-sarif@v4
        with:
          sarif_file: xpath-analyzer.sarif
