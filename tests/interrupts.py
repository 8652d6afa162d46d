"""For the tests and benchmarks that send Ctrl-C."""

import signal


def heed_ctrl_c():
    """Run in a child before it starts: a background job inherits an ignored SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
