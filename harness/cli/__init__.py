"""The command line: it parses and delegates. Only the chosen command is imported, so help is instant."""
