"""How runs become verdicts: rules, evidence, `published.csv`, and the tables that show them."""
