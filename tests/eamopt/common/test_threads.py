"""Calls from several of the caller's threads leave the process as it was."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import eamopt
from eamopt.strategy import BoTorchSurrogate


def test_the_blas_limit_is_restored_by_a_thread_that_did_not_set_it(execute):
    code = """if True:
        import threadpoolctl
        from concurrent.futures import ThreadPoolExecutor
        from eamopt.plugins import single_thread

        def limits():
            return [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]

        before, holds = limits(), [single_thread(), single_thread()]
        with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
            first.submit(holds[0].__enter__).result()
            second.submit(holds[1].__enter__).result()
            first.submit(holds[0].__exit__, None, None, None).result()
            assert set(limits()) == {1}
            second.submit(holds[1].__exit__, None, None, None).result()
            print(limits() == before)"""
    assert execute("python", "-c", code, OMP_NUM_THREADS="2").strip() == "True"


def test_two_runs_at_once_keep_the_callers_torch_seed_and_warning_filters():
    import torch

    def solve(_):
        strategy = eamopt.Strategy(surrogate=BoTorchSurrogate(), starts=1)
        return eamopt.maximize(
            [1], c=lambda x: 0.5 - x @ x, bounds=[(0, 1)], strategy=strategy, max_evals=5
        ).history.x.tolist()

    def state():
        return (
            torch.random.get_rng_state().tolist(),
            torch.get_num_threads(),
            list(warnings.filters),
        )

    before = state()
    with ThreadPoolExecutor(2) as pool:
        one, other = pool.map(solve, range(2))
    assert state() == before
    assert one == other
