"""The workflows: what each kind of model is searched with, appraised by, and reported as."""
