"""The report of a soil: flat layers of Vs, with their ensemble and what a site study quotes."""
