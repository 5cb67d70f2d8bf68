"""Carrying out a plan, so that no solver can hang, crash or spoil the run.

The processes
-------------

    command                       plans, deals out the jobs, and alone writes the run's folder
      main thread: Dispatcher
        |  a job goes down; an outcome comes back for each of its cells
      a thread for each slot: Supervisor
        |  a request goes down, as a line of JSON; a reply comes back
    worker                        builds instances, solves and verifies
    watchdog                      kills the worker if the command dies

The command is the process that the user started. A slot is a place that solves one cell at a time. On one
machine there are `--jobs` slots. The dispatcher hands each free slot a job, which is the cells of one
instance. The slot's thread has them solved in turn, and passes each outcome (a row and its details) back to
the main thread, which stores it.

A supervisor is an object inside the command. It starts a worker process and sends it these requests, one at a
time, on the worker's standard input:

    request    when                                     reply
    start      once for each worker                     the memory of the idle worker
    load       once for each instance                   its shape, and the time of a pass over it
    warm_up    before an entrant's first solve          whether the method also works off the clock
    solve      for each cell                            the time, the iterations and the peak memory
    judge      after each solve                         the verified status, the trace and any plots

The worker replies on its standard output. Whatever a solver prints goes to the worker's standard error, from
which the supervisor keeps the last lines for output.log. Every request has a deadline. If the worker passes
that or the memory limit, the supervisor kills it. If it is killed or dies, the cell gets a row that says so,
and the next cell gets a new worker. An exception in a solver is only a reply, and the worker lives on.

A worker that is stuck in native code cannot notice that the command has died. So each worker has a watchdog,
a tiny process that reads a pipe from the supervisor. Nothing is ever written to that pipe. It closes when the
supervisor's process dies, and the watchdog then kills the worker and all that the worker has started.

On a Dask cluster
-----------------

    command                       Dispatcher, and a slot with its thread for each Dask worker
        |  a Dask task for each cell goes through the scheduler; its outcome comes back
    Dask worker                   holds a Supervisor for this command
        |  the same requests and replies
    worker, watchdog              as above, on the Dask worker's machine

Nothing is solved in the Dask worker itself, so limits and isolation are the same as on one machine. The
command sends each Dask worker the settings and the plug-in files once, and an LP file with the first cell
that needs it. It also sends a heartbeat every few seconds, and a Dask worker that hears none closes its
supervisor. If a Dask worker is lost, the dispatcher gives its job to another.

The modules
-----------

    runner         `execute`: opens the run's folder, writes run.json and starts the dispatcher
    resumption     whether a stored run may be continued, and what is left of it
    dispatch       deals jobs to slots, and stores their outcomes
    progress       the progress bar
    environment    the code, packages and machine that run.json records
    git            runs git, for that record and for `tracking`
    isolation/     the supervisor, the worker and the watchdog
    cluster/       the slots on Dask workers
"""
