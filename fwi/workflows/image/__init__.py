"""An acoustic image from bounds alone: a global search for its start, and then adjoint FWI."""
