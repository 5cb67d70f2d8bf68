"""Two commits, measured in turns: gate -> sampling -> probe, with decision and bisection beside them."""
