"""From recordings to a tested model, and whether that model may be used."""
