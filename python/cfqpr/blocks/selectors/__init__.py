"""The main job: channel estimates in, coefficients out."""
