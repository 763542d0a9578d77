from dataclasses import fields

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from makers import random_series, seeds, systems
from scipy import sparse

import chronocem as cc
from chronocem.paper.planning.problem import problem_of
from chronocem.paper.planning.timeline import lay_out
from chronocem.solving.compiler import compile_model

#: A weather year: every hour, or a method, a period and a count.
YEARS = st.none() | st.tuples(st.just("eahcm"), st.just(1), st.integers(1, 8))
YEARS |= st.tuples(st.sampled_from(["ctpc", "mmda"]), st.sampled_from([2, 5]), st.integers(1, 8))


@settings(max_examples=150)
@given(seeds, systems(), st.lists(YEARS, min_size=1, max_size=3), st.sampled_from(["linked", "sequential"]))
def test_the_rules_give_the_same_matrices_on_arrays_as_in_pyomo(seed, system, years, storage):
    data = [random_series(seed + i, 40 + 10 * i) for i in range(len(years))]
    data = [
        cc.aggregate(series, how[0], period=how[1], n_clusters=how[2]) if how else series
        for series, how in zip(data, years, strict=True)
    ]
    ours = problem_of(system, lay_out(data, system, storage, None)).programme
    theirs, _ = compile_model(cc.build_model(data, system, storage=storage))
    for field in fields(ours):
        one, other = (getattr(programme, field.name) for programme in (ours, theirs))
        if one is None and other is None:
            continue
        one, other = (one.toarray(), other.toarray()) if sparse.issparse(one) else (one, other)
        assert np.shape(one) == np.shape(other)
        assert np.allclose(one, other, rtol=1e-14, atol=0), field.name
