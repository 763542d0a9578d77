"""Ways to find an answer to a network's programme quickly. Start with `attempts.py`.

The solvers themselves are in `chronocem.solving`. A large network first goes to its `staircase`.

For a linear programme, nothing here is trusted. Only the judge makes a bound of an answer, so a fault in this folder
can only lose time. With whole numbers, the solver's own lower bound counts. That holds for the programme which
`reduction.py` hands it, so the reduction must keep the optimum's cost.
"""
