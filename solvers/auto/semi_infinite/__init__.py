"""The exchange method, by which `auto` solves a semi-infinite LP.

    maximise b'y   subject to   g(t)'y <= c(t) for every point t of each band, and A'y <= c

The *relaxation* is the ordinary LP that has the rows of finitely many points. Its optimum is an upper bound
on the true one. The *violation* v(t) = g(t)'y - c(t) says where its solution y is not feasible. A *round* is:

1. Solve the relaxation, going on from the basis of the round before.
2. Search each band for the *peaks* of v, which are its local maxima.
3. Add the row of each peak that is violated by more than is allowed. Any row that is added is called a *cut*.

The method stops when a round finds no cut. Each round moves all the active points at once, as Remez's method
does, and so converges quadratically on a fit with one smooth peak for each variable. With fewer peaks, the
relaxation closes in on each from several sides, and the convergence is linear.

    exchange         the rounds, and what follows if the relaxation has no optimum: start reading here
    progress         whether the rounds still get anywhere
    relaxation       step 1
    scaled_rows      its rows, as its solves see them
    ledger           which point each of them came from
    centres          a point or a ray deep inside the relaxation, for when any feasible one will do
    cuts             what a search is asked for, and what it returns
    box_search       step 2 on intervals and boxes: `meshes` show the peaks roughly, and then they are climbed
    interpolation    the tops of smooth peaks on an interval, which need no climb
    climb_interval   the climb in one dimension
    climb_box        the climb in two or three
    range_search     step 2 on a range, in passes over rows that are not stored
    settings         the tuned numbers
"""
