"""Tables: their layouts, their notes, and the formats that they are written in."""
