"""A process that runs the jobs pickled on its standard input, and ends when that closes."""

import gc
import os
import pickle
import signal
import sys


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the batch stops its own workers
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not enter the replies
    gc.freeze()
    gc.enable()
    try:
        while True:
            pickle.dump(pickle.load(sys.stdin.buffer).run(), replies)
            replies.flush()
    except (EOFError, BrokenPipeError):
        os._exit(0)  # nobody is left to flush a reply to
