"""The ways to present an experiment. A suite file names one with its `view` key."""
