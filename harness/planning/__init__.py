"""From a suite and flags to the list of solves. Nothing here solves, or builds an instance.

`expansion.make_plan` takes a `Request` and returns a `Plan`. Start with these two modules:

    plan         what a plan is: instances, entrants, cells, experiments and jobs
    expansion    the steps from a request to its plan
    extension    adds to the request of a stored run, for `run --extend`

Reading what the user wrote:

    suite        suite files
    keys         the keys of a suite file, their defaults and their checks
    values       the checks of numbers, which the command line shares

The steps that `expansion` takes for each experiment:

    overrides    applies the flags to the suite's keys
    variation    spreads the specs over the values of `vary`
    instances    turns problems and seeds into instances
    entrants     turns methods, rules and sizes into entrants, and picks the subject and its peers

Users' own methods, rules and families:

    plugins      loads them from files and from installed packages
    shipping     writes those that a script defines into a file that workers can load
"""
