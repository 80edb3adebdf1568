"""A plan gives costs and verdicts: the evaluator and the further analyses."""
