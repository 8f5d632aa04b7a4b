"""Changing what belongs to the caller's whole process, and putting it back."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def log_level(name: str, level: int) -> Iterator[None]:
    logger = logging.getLogger(name)
    before = logger.level
    logger.setLevel(level)
    try:
        yield
    finally:
        logger.setLevel(before)


@contextmanager
def settings_restored() -> Iterator[None]:
    """For a library that sets environment variables and log levels as it goes."""
    environment, loggers = dict(os.environ), logging.root.manager.loggerDict
    levels = {one: one.level for one in loggers.values() if isinstance(one, logging.Logger)}
    try:
        yield
    finally:
        for name in os.environ.keys() - environment.keys():
            del os.environ[name]
        os.environ.update({k: v for k, v in environment.items() if os.environ.get(k) != v})
        for logger, level in levels.items():
            logger.setLevel(level)
