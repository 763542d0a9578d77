"""Ways to find an answer to a network's programme quickly. Start with `attempts.py`.

The solvers themselves are in `chronocem.solving`. A large network first goes to its `staircase`.

Nothing here is trusted. Only the judge makes a bound of an answer, so a fault in this folder can only lose time.
"""
