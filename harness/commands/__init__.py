"""What the command line and a script both call."""
