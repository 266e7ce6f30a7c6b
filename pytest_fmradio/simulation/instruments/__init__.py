"""The insides of simulated instruments. `models` has their front panels."""
