"""The objective: a weighted sum of data terms and priors, and its Jacobian."""
