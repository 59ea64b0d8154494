# For GitHub Actions: copy this to .github/workflows/formulas.yml.
name: formulas
on: [push, pull_request]
jobs:
  audit:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Install metaproof from wherever you keep its source
        run: pip install ./vendor/metaproof pytest
      - name: Check the functions from the test suite
        run: python -m pytest test_effects.py
      - name: Or check one with no test file
        run: metaproof audit --python effects:variance --against var_g_ls
