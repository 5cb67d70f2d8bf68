"""One solve at a time, in a process of its own. `harness.execution` describes who sends what to whom.

On the side that asks:

    by_threads     has one supervisor for each number of threads that the run uses
    supervisor     turns a cell into a row by a series of requests, and sets the deadline of each
    process        starts a worker and its watchdog, sends a request, and kills the worker at a limit
    children       samples the memory of the processes that the worker starts

In the worker:

    serving        reads requests and writes replies
    worker         answers each request: builds the instance, solves and verifies
    memory         measures the peak memory of a solve
    calibration    times fixed work, to show how fast the machine is
    traces         summarises and thins a solve's trace for the store
    plots          computes the data of figures that need more than the trace
    error_curve    that of a semi-infinite LP's error curve
"""
