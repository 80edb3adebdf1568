"""The numbers that steer the search, by phase. They trade time against the gap; none can make a bound false.

Shares are of the plan's cost unless they say otherwise. Work is counted in array elements, of which about
1e9 take a second.
"""

# 1. Relax
ROUGHLY, CLOSELY = 2e-3, 1.5e-4  # how far the fractional plan settles: before rounding, and before the bound
MOST_RELAX_ROUNDS = 40  # national cases settle in about 13
STALLED_ROUNDS = 5  # without progress: cuts are made at whole units, so large ones make the plan go round
STEP_TO_SOLUTION = 0.6  # going all the way would swing from corner to corner
MISSED_COST_WEIGHT, DISTANCE_WEIGHT = 1 / 3, 1 / 4  # these errors overstate how far the cost has yet to move
ROUNDS_OF_DUALS = 3  # one round's shadow prices sit on a corner of the cuts; their mean does not
APPROXIMATE_STEPS = 3  # of load uncertainty, in the cost cuts of this phase; fewer keep them valid
PRICE_PUSH = 1.5  # a mean never leaves the cap prices tried so far, so the outermost is pushed this much
NEAR_PRICE = 1.1  # a cap price within this factor of the outermost counts as the outermost
HIGHEST_PRICE = 200  # times a typical one; beyond it, the cut on the cap itself says the same
WORTH_A_CUT = 1e-4  # of a year's running cost: a second cap price that gains less is not tried
STALE_CUT_UNITS = 0.02  # a heuristic cut that asks this much more than a fresh one is withdrawn
FAR_SHORT = 0.02  # of the peak: further from the limit, a tangent to EENS would mislead

# 2. Round, and 4. Improve
ROUNDING_ATTEMPTS = 7  # each reaches a unit further, and doubles the caution
ROUNDING_GAP, IMPROVING_GAP = 3e-3, 2e-4  # of the integer solves: any plan will do at first
IMPROVING_ATTEMPTS, IMPROVING_NODES = 4, 20  # the heuristic cuts are too rough to repay more
ROUNDING_CAUTION, IMPROVING_CAUTION = 1e-3, 2e-4  # of the peak: how far inside a limit a proposal keeps
CAP_CAUTION = 5  # times as much, of a cap, whose cuts are less exact
MOST_REPAIRS = 3  # of a proposal that fails, before a new one is made
CUTS_KEPT = 15  # of each year's cost cuts, in an integer solve; the rest only slow it
NEARLY_WHOLE = 1e-2  # of a unit
DEAR_SHARE, MOST_TO_GAIN = 0.25, 0.01  # a unit whose reduced cost is that share of the gain left is not tried
LEAST_CUT_DEPTH = 1e-3  # of a unit: the solver's tolerance must not let a failed fleet through again
TUNNEL_FLEETS, TUNNEL_RADIUS = 30_000, 4  # in each year, and units each way: a hundredth of a second a year
TUNNEL_PATIENCE = 4  # tunnels without a gain, for each type that is in play
TUNNEL_DESCENTS, FEW_TYPES = 3, 6  # with more types, tunnels are drawn at random, so descents differ
CLOSE_CALL, LEAST_INTEREST = 0.05, 0.05  # of a unit's size: a type this near to paying is varied most often
FAILURE_PENALTY = 10  # times the plan's cost, so that a tunnel first mends a plan that fails

# 3. Bound, and 6. Tighten
PROOF_WORK = (4e6, 4e7, 1.5e8)  # for each thermal risk cut: at first, then round by round
MOST_LIFT, LIFT_SHARE = 0.3, 0.7  # of a type's size, and of its loss: more, and the bound would build it
BOUND_ROUNDS = 3  # of cuts between two narrowings
LEAST_RISE = 0.1  # of the gap still to go, up to `MOST_TO_GAIN`, for another round of cuts to be worth while
FURTHER_TIGHTENINGS, LEAST_PROGRESS = 3, 0.15  # where rounds are quick, and each closes that share of the gap
MOST_NARROWED = 160  # numbers whose range is found by solving for it, which takes two solves each
SMALL_MODEL, SMALL_ROUNDS = 100, 20  # years x types, up to which the bound's own fleets are priced one by one
NODE_BUDGET = 10**7  # nodes x the square of the model's size: about ten seconds
CHOICE_GAP, CHOICE_NODES = 1e-5, 200  # for the few whole choices of a relaxation, such as sites
MOST_GROWN = 63  # units by which a failed fleet is grown, to rule out more with it: six halvings
DIAGNOSIS_NODES = 10_000  # in a solve that only asks whether there is any plan

# 5. Rules
RULE_STRIDE = 0.04  # of the peak: the most MW that is added on the strength of one set of slopes
SHORT_STRIDE, SINGLE_STRIDE = 0.7, 0.9  # of the shortfall, with several types or one: a rule never overshoots
CLEARLY = 2e-3  # of the peak: an approximate shortfall this far from 0 settles which side a fleet is on
LEAST_HELP = 1e-4  # of the largest gain of any type: one that gains less does not mend the limit
RULES_AT_ONCE = 4  # one for each thread
UNITS_AT_ONCE = 32  # of one thermal type, which take no longer to price than one

# 7. Enumerate
QUICK_WORK, QUICK_BYTES = 8e9, 4.5e8  # seconds: a proof this cheap is made even if the gap is met
PATIENT_WORK = 4e10  # under a minute, for a gap that is not met
MOST_WORK, MOST_BYTES = 3e11, 2.5e9  # a few minutes, where nothing less than a proof will do
WITHIN_REACH = 1e6 * QUICK_WORK  # narrowing may bring a space of this size down to a quick one
FEW_FLEETS = 3000  # in all years together: so few are enumerated sooner than a plan is rounded
LAZY_PASSES = 200  # of the program, about, where fleets are priced one at a time
LAZY_RISK_CUTS = 4  # in each year; after those, a failed fleet is only struck out
MOST_FORKS, FORK_WORK = 5000, 1e5  # of a year's step under yearly limits, and the work of each
MOST_EXPLAINED, MOST_UNITS_PRICED = 40, 5000  # fleets, to say why a case is impossible; units of a type

# Futures
FAIR_GAP = 6e-4  # of the integer solve for a first plan that is to be the last
FAIRLY = (
    5e-4  # how far the fractional plan settles, where the cuts of another search are there from the start
)
LEAST_WEIGHT = 1e-3  # of a node, in proposals: less would be lost in the solver's tolerances
SMALL_TREE = 150  # numbers still to choose, up to which the cut loop goes on to a proof
TREE_ROUNDS, TREE_NODES = 300, 2000  # of that proof, and in each of its solves
MOST_BROUGHT_FORWARD = 40  # units that the greedy rule orders sooner, starting again for each
SPARE_ROUNDS = 5  # towards a proof, though the gap is met

# The last steps, and the audit of the cuts
AS_CHEAP = 1e-8  # a plan with fewer units that is no dearer than this is preferred
SHORT_LOAD = 20_000  # hours x uncertainty steps x areas: a fleet is priced in a tenth of a second or so
MOST_FAILED_CUTS = 3  # of one kind: more are no slip, and the whole kind is dropped
AUDITED_FLEETS, AUDIT_AMONG = 16, 100_000  # of a box that is priced at once: the cheapest, among so many
