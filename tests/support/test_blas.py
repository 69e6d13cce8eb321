import numpy  # noqa: F401  (it loads the library that is limited)
from threadpoolctl import threadpool_info, threadpool_limits

from cbessfm.support.blas import one_blas_thread


def numpy_threads():
    return next(i["num_threads"] for i in threadpool_info() if "numpy" in i["filepath"])


def test_the_limit_holds_in_every_call_and_is_lifted_afterwards():
    limited = one_blas_thread()(numpy_threads)
    with threadpool_limits(2, "blas"):
        assert (limited(), limited(), numpy_threads()) == (1, 1, 2)
