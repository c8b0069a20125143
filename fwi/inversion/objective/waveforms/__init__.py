"""Shot gathers as a data term: their preparation, simulation, misfit and noise."""
