"""The report of a section: Vs and Vp along a line, tested on shots that were held out."""
