"""The command line. It parses the arguments, calls what a Python user would call, and prints the result.

    main        runs one command, and turns bad input into a line of text and an exit status
    parser      the commands, their flags and their help
    flags       parses the values that several commands share
    run         the `run` command
    solve       the `solve` command
    guard       stops that command even while a solver is busy in native code
    export      the `export` command
    listing     the `list` command
    reading     the `table`, `figure` and `report` commands
    tracking    the `compare` and `nightly` commands

The command NAME is the function `NAME_command(options)`, which returns the exit status. Only the module of
the chosen command is imported, so that --help loads no numerical library and is instant.
"""
