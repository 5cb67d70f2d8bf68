"""What every method shares, in the order in which a solve meets it.

setup.py     checks the settings, and starts the threads and the clock
task.py      the LP and all else that a method is given
driver.py    the loop around a method's iterations, and phase one
monitor.py   the clock, the limits and the trace
stopping.py  the stopping test (4.1), and the test for a ray
result.py    what a solve returns
plugin_result.py
             checks and converts what a plug-in returns
backing.py   checks that the vectors of a result bear out its status
proofs.py    makes a certificate of infeasibility or unboundedness exact
"""
