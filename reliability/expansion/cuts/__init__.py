"""Valid Benders cuts on running cost and on risk. docs/method/cuts.md derives each."""
