"""From a problem to its verified answer in the user's terms: the one door for scripts, commands and runs."""
