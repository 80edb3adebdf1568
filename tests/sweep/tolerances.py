"""How far a figure may be from the right one, and why."""

ROUNDING = 1e-6  # of a figure that is exact; it is also the gap that counts as optimal
BALANCE = 1e-5  # of a year's demand or cost: bookkeeping over many hours and states, whatever the model
TRACE_MW = 1e-7  # a shortfall or a flow below this is rounding
EQUAL = 1e-12  # a figure this near to its limit is at it, and so meets it
ERRORS = 5  # standard errors; with 32 shifts, chance alone passes this once in 50,000 figures

LEAST_RISK = 1e-3  # days, hours or MWh: what a tolerance is a share of, where the risk is less
LEAST_COST = 10  # for each MWh: the same, as paid units can bring a cost to 0

SCHEDULE = 2e-3  # of a cost: the manual gives a schedule 0.1%, and a second one or a cap's search as much
OVERDRAW = 1e-3  # of the demand: by how much an iterated schedule may pass a limit
POLYNOMIAL = 1e-3  # a bent duration curve is tabulated, here and in the product
BINS = 5e-3  # of a risk with stored energy, whose levels and bins may fall otherwise; under 0.1% in MW
MOST_KINDS_OF_DAY = 12  # with more, like days may be grouped, and then:
GROUPED_RISK, GROUPED_COST = 0.01, 5e-4
RISE = 0.02  # of EENS: the manual's bound on what one more store may add beside others
BEST_VALUE = 0.02  # a value that is called the best reachable is quoted for its size

# EENS above the linear program's, as a share of what the reservoirs can save with foresight.
ONE_RESERVOIR = 0.02  # to spend on each shortfall as it comes is then best, so only levels and bins can err
SEVERAL_RESERVOIRS = 0.25  # no rule without foresight draws them in the best order; this marks a bad one
