"""An interior-point solver for a staircase: a programme in which each step of time is tied only to the next.

A general sparse solver works through such a programme entry by entry. This one hands it to LAPACK in dense blocks,
which is several times as fast once there are many stores and capacities. Its answers are checked like any other's.

It is our own because no open solver that we have tried is quicker here. On a meshed grid of 50 nodes, an iteration
takes three times as long in HiGHS's HiPO. In Clarabel with faer it takes about as long, but makes less progress.

`solve.py` is the way in. It takes a programme through `substitution.py` and `form.py` to `interior_point.py`. Each
iteration there solves the system of `newton.py`, whose matrix `banded.py` factorises.
"""
