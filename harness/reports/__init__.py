"""Tables, figures and comparisons. They read stored runs and solve nothing."""
