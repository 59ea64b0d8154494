"""The catalogue as a whole. Its claims are settled in tests/test_install.py."""

import re
from pathlib import Path

import pytest

from derive import catalogue
from derive.catalogue.equations import EQUATIONS
from derive.catalogue.errata import ERRATA
from derive.prover.settle import settle

FORMULAS = catalogue.formulas()
PROOFS = Path(__file__).parents[3] / "proofs"


@pytest.mark.parametrize("formula", FORMULAS.values(), ids=list(FORMULAS))
def test_each_formula_has_a_source_a_claim_of_its_own_and_a_page(formula):
    assert formula.source
    assert formula.declared_claims
    assert any(f"## {formula.name}\n" in page.read_text("utf-8") for page in PROOFS.glob("*.md"))


def test_the_index_of_equations_names_only_real_entries():
    named = set(re.findall(r"`(\w+)`", str(EQUATIONS)))
    assert named
    assert named <= set(FORMULAS)


@pytest.mark.parametrize("erratum", ERRATA, ids=lambda erratum: erratum.name)
def test_a_misprint_is_refuted_with_a_witness(erratum):
    outcome = settle(erratum.claims[0])
    assert outcome.status == "refuted"
    assert outcome.witness.left != outcome.witness.right


def test_every_name_on_the_formula_sheet_is_in_the_catalogue(shared):
    sheet = (shared / "formulas.md").read_text("utf-8")
    signatures = dict(re.findall(r"`(\w\w+)\(([\w, ]+)\)`", sheet))
    assert len(signatures) > 30
    assert {name: FORMULAS[name].signature for name in signatures} == {
        name: f"{name}({args})" for name, args in signatures.items()
    }
