"""What every hidden Markov model here shares: the three states, and inference."""
