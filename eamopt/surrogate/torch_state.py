"""Using torch without a trace in the caller's process."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

# Blocks that save and restore process-wide state must not overlap, or one restores the other's.
_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def private_torch_state() -> Iterator[None]:
    """One thread, a fixed seed and gradients, for this block only.

    Notices of jitter and of fits that stop early are routine here. Import torch's libraries inside
    the block, since that adds warning filters and warns too.
    """
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module=r"(torch|gpytorch|linear_operator|botorch)\b")
        import torch

        threads = torch.get_num_threads()
        with torch.random.fork_rng(devices=[]), torch.enable_grad():
            torch.default_generator.manual_seed(0)
            torch.set_num_threads(1)
            try:
                yield
            finally:
                torch.set_num_threads(threads)
