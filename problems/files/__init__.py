"""Users' own LPs: reading them, and converting them to the standard form."""
