"""The reflectivity method: wavenumber integration for layered models.

The layers are elastic or fluid, with density and constant Q.
"""
