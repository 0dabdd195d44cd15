"""The named streams of random numbers that a run's seed stands for."""

import hashlib

import numpy as np


def named_key(seed: int, name: str) -> int:
    """63 bits that stand for one stream of a run."""
    return int.from_bytes(hashlib.blake2b(f"{seed}/{name}".encode(), digest_size=8).digest()) >> 1


def generator(seed: int, name: str) -> np.random.Generator:
    """A NumPy generator for one named stream of a run, such as the demand."""
    return np.random.Generator(np.random.PCG64(named_key(seed, name)))
