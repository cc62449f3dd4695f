"""Multi-phase fitting algorithms (Steakelum et al.), and the search for good ones."""
