"""What the salmon analyses share: modelled runs, reference points, and the life cycle."""
